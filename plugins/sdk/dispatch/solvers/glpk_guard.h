/* GLPK prints, and aborts on an error. A library may do neither. */
#ifndef GRIDBID_GLPK_GUARD_H
#define GRIDBID_GLPK_GUARD_H

/* Calls work(argument) with GLPK silent. After an error in GLPK it returns 0, and every GLPK object
 * is gone. The work must not leave by a long jump of its own, and so takes no host memory. */
int guard_glpk(void (*work)(void *), void *argument);

#endif
