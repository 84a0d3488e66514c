/* A script's own payments to firms. */
#ifndef GRIDBID_LUA_SIDE_PAYMENTS_H
#define GRIDBID_LUA_SIDE_PAYMENTS_H

#include "bound_run.h"

/* Makes the function at `index` the run's side payer. */
void attach_side_payments(lua_State *L, int index, bound_run *b);

#endif
