/* File formats that a library decodes, for the readers in scripts/gridbid/read. Each adds its
 * functions to the table on top of the stack. */
#ifndef GRIDBID_FORMATS_H
#define GRIDBID_FORMATS_H

#include <lua.h>

void bind_json(lua_State *L);
void bind_xml(lua_State *L);
void bind_zip(lua_State *L);

#endif
