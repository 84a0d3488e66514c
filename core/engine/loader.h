/* Opening a shared object and checking its descriptor. */
#ifndef GRIDBID_LOADER_H
#define GRIDBID_LOADER_H

#include "guard.h"
#include <gridbid/plugin.h>

/* Copies the descriptor into `plugin`, with zeros for what an older plugin lacks. The library
 * stays loaded, so that sanitizers and debuggers can still name its functions at exit. */
int plugin_load(const char *path, gb_plugin *plugin, guard *g);

/* Copies the declaration of parameter `index`, with zeros for what an older plugin lacks. Returns 0
 * at the end of the list. */
int plugin_parameter(const gb_plugin *plugin, int index, gb_parameter *parameter);

#endif
