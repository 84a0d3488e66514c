#include "supply.h"

#include <math.h>

/* A firm often asks one price for several units in a row. Joining them halves the sorting. */
static int add_step(event *events, int count, const gb_segment *s, int firm) {
  if (count > 0) {
    event *last = &events[count - 1];
    if (last->price == s->price && last->firm == firm && last->rate == 0) {
      last->mw += s->mw;
      return count;
    }
  }
  events[count] = (event){s->price, s->mw, 0, firm};
  return count + 1;
}

int events_add(event *events, int count, const gb_curve *curve, int firm) {
  for (const gb_segment *s = curve->segments; s < curve->segments + curve->count; s++) {
    if (s->mw < GB_DUST) continue;
    if (s->price == s->end_price) {
      count = add_step(events, count, s, firm);
    } else {
      double rate = s->mw / (s->end_price - s->price);
      events[count++] = (event){s->price, 0, rate, firm};
      events[count++] = (event){s->end_price, 0, -rate, firm};
    }
  }
  return count;
}

static void insertion_sort(event *events, int count) {
  for (int i = 1; i < count; i++) {
    event moving = events[i];
    int k = i;
    for (; k > 0 && events[k - 1].price > moving.price; k--) events[k] = events[k - 1];
    events[k] = moving;
  }
}

static void merge(const event *from, event *to, int middle, int end) {
  int i = 0, j = middle;
  while (i < middle && j < end) {
    int second = from[j].price < from[i].price;
    *to++ = from[second ? j : i];
    j += second;
    i += 1 - second;
  }
  while (i < middle) *to++ = from[i++];
  while (j < end) *to++ = from[j++];
}

static int at_most(int count, int most) {
  return count < most ? count : most;
}

/* This is a merge sort. qsort would call a function for each comparison, and double the time of a
 * round. */
const event *events_sort(event *events, event *spare, int count) {
  enum { SHORT_RUN = 8 };
  for (int first = 0; first < count; first += SHORT_RUN)
    insertion_sort(&events[first], at_most(count - first, SHORT_RUN));
  for (int width = SHORT_RUN; width < count; width *= 2) {
    for (int first = 0; first < count; first += 2 * width)
      merge(&events[first], &spare[first], at_most(count - first, width),
            at_most(count - first, 2 * width));
    event *sorted = spare;
    spare = events;
    events = sorted;
  }
  return events;
}

/* This sums the rates of the slopes that are in force. A nearly flat offer has a huge rate, which
 * would leave rounding behind when it ends, so the sum is compensated (Neumaier, 1974). */
typedef struct slopes {
  double sum, lost;
  int count;
} slopes;

static double slopes_add(slopes *s, double rate) {
  double sum = s->sum + rate;
  s->lost += fabs(s->sum) >= fabs(rate) ? (s->sum - sum) + rate : (rate - sum) + s->sum;
  s->sum = sum;
  s->count += rate > 0 ? 1 : -1;
  if (s->count == 0) s->sum = s->lost = 0;
  return s->sum + s->lost;
}

static corner *add_corner(corner *last, double price) {
  double below = supply_after(last, price);
  double area = last->area + (below - last->below) * last->price;
  if (last->rate > 0) area += (below - last->through) * (price - last->price) / 2;
  last[1] = (corner){price, below, 0, below, last->rate, area};
  return last + 1;
}

int supply_build(corner *corners, const event *events, int count, int left_out, double start,
                 double enough, double top) {
  corner *last = corners;
  slopes rising = {0};
  *last = (corner){-FAR_PRICE, start, 0, start, 0, 0};
  for (const event *e = events; e < events + count && e->price <= top; e++) {
    if (e->firm == left_out) continue;
    if (e->price != last->price) {
      if (last > corners && last->through >= enough) return (int)(last - corners);
      last = add_corner(last, e->price);
    }
    last->through += e->mw;
    if (e->firm >= 0) last->tied += e->mw;
    if (e->rate != 0) last->rate = slopes_add(&rising, e->rate);
  }
  if (last->price != top) last = add_corner(last, top);
  last->through = FAR_PRICE;
  last->rate = 0;
  return (int)(last - corners);
}
