/* A setting holds what every method of dispatch needs to know of the market beyond one period. */
#ifndef GRIDBID_SETTING_H
#define GRIDBID_SETTING_H

#include <gridbid/dispatch.h>

#include "../network/network.h"

/* Missing reserve costs this share of the shortage price, so that load is served first. */
#define RESERVE_SHORTAGE_SHARE 0.5

/* A twin is a line that is full exactly when its leader, a parallel line, is full. */
typedef struct twin {
  int line, leader;
} twin;

typedef struct setting {
  gb_host *host;
  const gb_market *market;
  const gb_links *links;        /* NULL if there are none, or the host is too old to have them */
  const gb_flow_ranges *ranges; /* likewise */
  int may_shed, must_serve, competitive_only;
  network *network; /* NULL until it is needed */
  double *limit;    /* [l] INFINITY where a limit is ignored, or follows from another */
  twin *twins;      /* those of one leader lie side by side */
  int twin_count;
  uint64_t topology; /* for which the limits were chosen */
} setting;

void setting_init(setting *s, const gb_setup *setup, int options);

/* Brings the network and the limits in line with this round's outages. */
int setting_prepare_network(setting *s);

/* limits.c: choose_limits sets `limit` and `twins`. share_shadow_prices divides each leader's
 * shadow price in one period between it and its twins. */
void choose_limits(setting *s);
void share_shadow_prices(const setting *s, double *shadow_price);

#endif
