/* A market, as core.model has flattened it. */
#ifndef GRIDBID_LUA_MODEL_H
#define GRIDBID_LUA_MODEL_H

#include "context.h"
#include "engine/scenario.h"

const model *check_model(lua_State *L, int index);

#endif
