/* Offers and outcomes, to and from Lua tables. */
#ifndef GRIDBID_LUA_RESULTS_H
#define GRIDBID_LUA_RESULTS_H

#include "bound_run.h"

void push_offers(lua_State *L, const gb_market *m, const gb_offers *offers);
void push_outcome(lua_State *L, const gb_market *m, const gb_outcome *o);
/* For each period of a round, the last stage's outcome with the ledger in dollars. */
void push_result(lua_State *L, run *r, const result *made);
void read_outcome(lua_State *L, int index, const gb_market *m, gb_outcome *o);

#endif
