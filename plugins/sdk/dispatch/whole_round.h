/* Rounds that stores or commitment tie into one problem: their dispatch, other prices for it, and
 * what units forgo at those prices. Each answer is remembered; see memo.h. */
#ifndef GRIDBID_WHOLE_ROUND_H
#define GRIDBID_WHOLE_ROUND_H

#include "day.h"

enum question { DISPATCH, RELAXED_PRICES, ONLINE_PRICES, HULL_PRICES, LOST_OPPORTUNITY };

/* For all but DISPATCH, the day's outcome must hold the dispatch. */
int whole_round_answer(day *d, enum question question);

#endif
