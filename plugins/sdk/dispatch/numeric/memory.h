/* Memory for solvers, which see nothing else of the host. None of these returns NULL: when memory
 * runs out, the host fails the run. */
#ifndef GRIDBID_MEMORY_H
#define GRIDBID_MEMORY_H

#include <stddef.h>

struct gb_host;

/* Returns zeroed memory that is saved and restored with the run. */
void *memory_keep(struct gb_host *host, size_t count, size_t size);
/* Returns memory that lasts for the round, and is not zeroed. */
void *memory_borrow(struct gb_host *host, size_t count, size_t size);

#define KEEP(host, type, count) ((type *)memory_keep(host, (size_t)(count), sizeof(type)))
#define BORROW(host, type, count) ((type *)memory_borrow(host, (size_t)(count), sizeof(type)))

#endif
