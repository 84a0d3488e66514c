/* On one node, stores can move the price only so far along the merit order. Offers outside that
 * window are sure to run in full or not at all, and so need not be columns that can move. */
#ifndef GRIDBID_WINDOW_H
#define GRIDBID_WINDOW_H

#include "draft.h"

typedef struct window {
  double low, high; /* $/MWh */
  double middle;    /* the price if the stores stand idle, to start from; NAN with no window */
} window;

/* Returns the window for period t. It covers all prices unless the market has one node, and only
 * stores tie its periods together. */
window price_window(const draft *d, int t);

#endif
