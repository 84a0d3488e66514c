/* The audit checks Kirchhoff's loop law here. The flows on a spanning forest fix every bus's angle,
 * and each other line must then carry the flow that those angles drive. The check shares no code
 * with the SDK's network, so that one fault cannot hide in both. */
#ifndef GRIDBID_LOOP_LAW_H
#define GRIDBID_LOOP_LAW_H

#include <gridbid/plugin.h>

#include "arena.h"

typedef struct loop_law {
  int is_ready;
  uint64_t topology;
  int tree_count, count; /* the lines in service: the forest's first, from its roots outwards */
  struct span *spans;
  double *angle; /* [b] */
} loop_law;

void loop_law_init(loop_law *law, const gb_market *market, arena *memory);

/* Returns a line whose flow breaks the law, and stores the error in `mw`. Returns -1 if none
 * does. */
int loop_law_breach(loop_law *law, const gb_market *market, const double *flow, arena *scratch,
                    double *mw);

#endif
