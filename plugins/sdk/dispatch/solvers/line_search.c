/* The exact line search of the active-set method. See active_set.h.
 *
 * As prices move along a line, the rise of the dual function, its derivative, falls: smoothly while
 * a sloped variable follows its price, and by a jump when a flat one changes bound. The search
 * passes these events in order until nothing of the rise is left. */
#include "active_set.h"

#include <math.h>

enum { SLOPE_BEGINS, SLOPE_ENDS, STEP };

/* Most searches end within this many events, which are quicker to pick out than to sort. */
enum { PICKED_EVENTS = 5 };

typedef struct search {
  active_set *set;
  struct event *events; /* the earliest is first; after PICKED_EVENTS they are a heap */
  int count, passed, movers, sloping;
  double at, rise, curvature; /* `curvature` is how fast the rise falls */
} search;

static void sift_down(search *h, int i) {
  struct event moving = h->events[i];
  for (int child; (child = 2 * i + 1) < h->count; i = child) {
    child += child + 1 < h->count && h->events[child + 1].at < h->events[child].at;
    if (moving.at <= h->events[child].at) break;
    h->events[i] = h->events[child];
  }
  h->events[i] = moving;
}

/* The processor cannot predict which event is earlier, so the minimum is found with no branch. */
static void bring_earliest_first(search *h) {
  struct event *events = h->events;
  if (h->passed == PICKED_EVENTS) {
    for (int i = h->count / 2 - 1; i >= 0; i--) sift_down(h, i);
    return;
  }
  if (h->passed > PICKED_EVENTS) {
    sift_down(h, 0);
    return;
  }
  double even = events[h->count - 1].at, odd = even;
  for (int i = 0; i + 1 < h->count; i += 2) {
    even = lesser(events[i].at, even);
    odd = lesser(events[i + 1].at, odd);
  }
  double earliest = lesser(even, odd);
  struct event *found = events;
  while (found->at > earliest) found++;
  struct event first = *found;
  *found = events[0];
  events[0] = first;
}

/* Returns how many MW a variable's output can move as it follows its price. */
static double room_of(const variable *v, double move) {
  return move > 0 ? v->mw - v->x : v->x;
}

/* Sets how fast each site's price moves, and returns the speed below which it is noise. */
static double find_moves(active_set *s) {
  double largest = 0;
  int count = 0;
  for (int r = 0; r < s->rows; r++) {
    if (binds(s, r))
      s->terms[count++] = (term){factors_of_row(s, r), s->row[r].step};
    else
      s->row[r].step = 0;
    s->move[-1 - r] = -s->row[r].step;
    largest = greater(largest, fabs(s->row[r].step));
  }
  sum_terms(s->move, s->terms, count, padded_sites(s));
  return MOVE_NOISE * largest;
}

static struct event begin_slope(search *h, int j) {
  const variable *v = &h->set->v[j];
  double move = h->set->move[v->site];
  h->curvature += move * move * v->response;
  h->sloping++;
  return (struct event){v->start + v->slope * room_of(v, move) / fabs(move), j, SLOPE_ENDS};
}

/* Lists, with no branch, the variables that have room to follow their price. */
static void list_movers(search *h, double noise) {
  const active_set *s = h->set;
  const variable *v = s->v;
  const double *moves = s->move;
  int count = 0, *movers = s->listed;
  for (int j = -s->rows, end = s->count; j < end; j++) {
    movers[count] = j;
    count += v[j].side * moves[v[j].site] > noise;
  }
  if (s->has_slopes) {
    for (int j = 0, end = s->count; j < end; j++) {
      movers[count] = j;
      count +=
          (v[j].slope > 0) & is_between_bounds(v[j].x, v[j].mw) & (fabs(moves[v[j].site]) > noise);
    }
  }
  h->movers = h->count = count;
}

/* Returns the time of the first event. */
static double list_events(search *h) {
  const active_set s = *h->set; /* a copy, which the stores below cannot alias */
  double first = INFINITY;
  for (int i = 0, count = h->movers; i < count; i++) {
    int j = s.listed[i];
    variable *v = &s.v[j];
    if (v->slope > 0 && is_between_bounds(v->x, v->mw)) {
      v->start = 0;
      s.events[i] = begin_slope(h, j);
    } else {
      v->start = greater((v->price + v->slope * v->x - s.site_price[v->site]) / s.move[v->site], 0);
      s.events[i] = (struct event){v->start, j, v->slope > 0 ? SLOPE_BEGINS : STEP};
    }
    first = lesser(s.events[i].at, first);
  }
  return first;
}

/* Passes the earliest event. Returns 0 if the dual function has its maximum there. */
static int pass_event(search *h, double enough) {
  struct event e = h->events[0];
  variable *v = &h->set->v[e.variable];
  double move = h->set->move[v->site];
  h->rise -= h->curvature * (e.at - h->at);
  h->at = e.at;
  h->passed++;
  if (e.kind == SLOPE_BEGINS) {
    h->events[0] = begin_slope(h, e.variable);
    return 1;
  }
  h->events[0] = h->events[--h->count];
  if (e.kind == SLOPE_ENDS) {
    h->sloping--;
    h->curvature = h->sloping > 0 ? h->curvature - move * move * v->response : 0;
  } else {
    double jump = fabs(move) * room_of(v, move);
    if (jump >= h->rise - enough && active_set_enter_basis(h->set, e.variable)) return 0;
    h->rise -= jump;
  }
  set_output(h->set, e.variable, move > 0 ? v->mw : 0);
  v->start = INFINITY;
  return h->rise > (h->sloping ? 0 : enough);
}

static int tops_out_before(search *h, double time) {
  if (h->curvature <= 0 || h->rise > h->curvature * (time - h->at)) return 0;
  h->at += h->rise / h->curvature;
  return 1;
}

static void take_step(const search *h) {
  active_set *s = h->set;
  for (int r = 0; r < s->rows; r++) s->row[r].dual += h->at * s->row[r].step;
  add_multiple(s->site_price - s->rows, s->move - s->rows, h->at, s->rows + s->sites);
  if (!s->has_slopes) return;
  for (int i = 0; i < h->movers; i++) {
    const variable *v = &s->v[s->listed[i]];
    if (v->slope > 0 && v->start < h->at)
      set_output(s, s->listed[i],
                 clamp(v->x + (h->at - v->start) * s->move[v->site] * v->response, 0, v->mw));
  }
}

int line_search(active_set *s, double rise, double enough) {
  search h = {s, s->events, .rise = rise};
  list_movers(&h, find_moves(s));
  if (!tops_out_before(&h, list_events(&h))) {
    do {
      if (h.count == 0) return 0;
      bring_earliest_first(&h);
    } while (!tops_out_before(&h, h.events[0].at) && pass_event(&h, enough));
  }
  take_step(&h);
  return 1;
}
