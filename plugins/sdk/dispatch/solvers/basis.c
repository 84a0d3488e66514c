/* The variables, rows and directions of the active-set method. See active_set.h. */
#include "active_set.h"

#include <assert.h>
#include <math.h>
#include <string.h>

static void *moved(struct gb_host *host, const void *old, int used, int room, size_t size) {
  void *fresh = memory_keep(host, (size_t)room, size);
  return used > 0 ? memcpy(fresh, old, (size_t)used * size) : fresh;
}

void active_set_init(active_set *s, struct gb_host *host, int buses) {
  *s = (active_set){host, .buses = buses, .site_of = KEEP(host, int, buses),
                    .bus_of = KEEP(host, int, buses)};
}

static double *moved_by_site(const active_set *s, const double *old, int room, int row_room) {
  double *fresh = KEEP(s->host, double, room + row_room) + row_room;
  if (old) memcpy(fresh - s->rows, old - s->rows, (size_t)(s->rows + s->sites) * sizeof *old);
  return fresh;
}

static void grow_sites(active_set *s, int room, int row_room) {
  double *factors = memory_keep(s->host, (size_t)row_room, (size_t)room * sizeof *factors);
  for (int r = 0; r < s->rows; r++)
    memcpy(&factors[(size_t)r * (size_t)room], factors_of_row(s, r),
           (size_t)s->sites * sizeof *factors);
  s->factors = factors;
  s->site_price = moved_by_site(s, s->site_price, room, row_room);
  s->move = moved_by_site(s, NULL, room, row_room);
  s->injected = moved(s->host, s->injected, s->sites, room, sizeof *s->injected);
  s->site_room = room;
}

/* site_of may be left over from a site that was dropped, so it counts only if bus_of agrees. */
static int site_for(active_set *s, int bus) {
  if (s->site_of[bus] < s->sites && s->bus_of[s->site_of[bus]] == bus) return s->site_of[bus];
  if (s->sites == s->site_room) grow_sites(s, 2 * s->site_room + 8, s->row_room);
  s->bus_of[s->sites] = bus;
  return s->site_of[bus] = s->sites++;
}

static void copy_factors(const active_set *s, int r, int first_site) {
  for (int site = first_site; site < s->sites; site++)
    factors_of_row(s, r)[site] = s->row[r].factor[s->bus_of[site]];
}

void active_set_copy_factors(active_set *s) {
  for (int r = 0; r < s->rows; r++) copy_factors(s, r, s->copied_sites);
  s->copied_sites = s->sites;
}

static void grow_variables(active_set *s, int room, int row_room) {
  variable *v = KEEP(s->host, variable, room + row_room) + row_room;
  if (s->v) memcpy(v - s->rows, s->v - s->rows, (size_t)(s->rows + s->count) * sizeof *v);
  s->v = v;
  s->events = KEEP(s->host, struct event, room + row_room);
  s->listed = KEEP(s->host, int, room + row_room + 1);
  s->room = room;
}

static void grow_rows(active_set *s) {
  int room = padded(s->row_room + s->row_room / 2 + 4);
  grow_variables(s, s->room, room);
  grow_sites(s, s->site_room, room);
  s->row = moved(s->host, s->row, s->rows, room, sizeof *s->row);
  s->basic = moved(s->host, s->basic, s->rows, room, sizeof *s->basic);
  double *direction = memory_keep(s->host, (size_t)room, (size_t)room * sizeof(double));
  for (int i = 0; i < s->rows; i++)
    memcpy(&direction[(size_t)i * (size_t)room], direction_of(s, i),
           (size_t)s->rows * sizeof(double));
  s->direction = direction;
  s->curvature = memory_keep(s->host, (size_t)room, (size_t)room * sizeof(double));
  s->free = KEEP(s->host, int, room);
  s->gradient = KEEP(s->host, double, room);
  s->work = KEEP(s->host, double, 3 * room);
  s->terms = KEEP(s->host, term, room);
  s->row_room = room;
}

void active_set_clear(active_set *s) {
  for (int j = 0; j < s->count; j++) s->v[j].place = NONBASIC;
  s->rows = s->pivots = s->has_outputs = s->is_factored = 0;
}

void active_set_leave_basis(active_set *s, int j) {
  if (s->v[j].place == NONBASIC) return;
  s->basic[s->v[j].place] = FREE;
  s->v[j].place = NONBASIC;
  put_output(&s->v[j], s->v[j].x);
  s->is_factored = 0;
}

void active_set_put(active_set *s, int j, int bus, double mw, double price, double end_price) {
  if (j == s->room) grow_variables(s, 2 * s->room + 8, s->row_room);
  variable *v = &s->v[j];
  if (j == s->count) {
    *v = (variable){.place = NONBASIC};
    s->count++;
  }
  int site = site_for(s, bus);
  if (mw < DUST_MW) mw = 0;
  double rise = end_price - price;
  double slope = rise > SAME_PRICE && mw > 0 ? rise / mw : 0;
  if (v->site != site || v->slope != slope || v->mw != mw) {
    if (v->site != site || slope > 0 || mw == 0) active_set_leave_basis(s, j);
    double x = v->x > 0 && v->x >= v->mw ? mw : v->x;
    s->has_outputs = 0;
    s->is_factored &= v->site == site && fabs(v->slope - slope) <= SAME_SLOPE * slope &&
                      is_between_bounds(x, mw) == is_between_bounds(v->x, v->mw);
    *v = (variable){mw,           v->price,         slope, slope > 0 ? 1 / slope : 0, x,
                    .site = site, .place = v->place};
  }
  s->has_outputs &= v->price == price;
  v->price = price;
}

void active_set_truncate(active_set *s, int count) {
  for (; s->count > count; s->count--) {
    active_set_leave_basis(s, s->count - 1);
    s->has_outputs = s->is_factored = 0;
  }
  s->sites = 0;
  for (int j = 0; j < count; j++)
    if (s->v[j].site >= s->sites) s->sites = s->v[j].site + 1;
  if (s->copied_sites > s->sites) s->copied_sites = s->sites;
}

/* The new row's direction lowers that row's dual, and moves the other duals so that no basic
 * variable's price changes. */
row *active_set_add_row(active_set *s, const double *factor, double slack_mw) {
  if (s->rows == s->row_room) grow_rows(s);
  int r = s->rows++;
  double *fresh = direction_of(s, r);
  s->row[r] = (row){factor};
  copy_factors(s, r, 0);
  if (s->has_outputs) s->row[r].supplied = dot(factors_of_row(s, r), s->injected, s->sites);
  memset(fresh, 0, (size_t)s->row_room * sizeof *fresh);
  fresh[r] = -1;
  for (int i = 0; i < r; i++) {
    direction_of(s, i)[r] = 0;
    if (s->basic[i] >= 0)
      add_multiple(fresh, direction_of(s, i), coefficient(s, r, s->basic[i]), r);
  }
  *slack_of(s, r) =
      (variable){.mw = slack_mw, .site = -1 - r, .place = slack_mw > 0 ? r : NONBASIC};
  s->site_price[-1 - r] = 0;
  s->basic[r] = slack_mw > 0 ? -1 - r : FREE;
  s->is_factored = 0;
  return &s->row[r];
}

void active_set_drop_row(active_set *s, int r) {
  assert(!binds(s, r));
  int i = slack_of(s, r)->place, last = --s->rows;
  if (i != last) {
    memcpy(direction_of(s, i), direction_of(s, last), (size_t)(last + 1) * sizeof(double));
    s->basic[i] = s->basic[last];
    if (s->basic[i] != FREE) s->v[s->basic[i]].place = i;
  }
  s->is_factored = 0;
  for (int k = 0; k < last; k++) {
    direction_of(s, k)[r] = direction_of(s, k)[last];
    direction_of(s, k)[last] = 0;
  }
  if (r == last) return;
  s->row[r] = s->row[last];
  memcpy(factors_of_row(s, r), factors_of_row(s, last), (size_t)s->sites * sizeof(double));
  *slack_of(s, r) = *slack_of(s, last);
  slack_of(s, r)->site = -1 - r;
  s->site_price[-1 - r] = s->site_price[-1 - last];
  if (slack_of(s, r)->place != NONBASIC) s->basic[slack_of(s, r)->place] = -1 - r;
}

/* Gives variable j the free direction that moves its price most. Returns 0 if none does. */
int active_set_enter_basis(active_set *s, int j) {
  assert(j >= -s->rows && j < s->count);
  int rows = padded(s->rows), best = FREE;
  double *column = s->work, *effect = s->work + rows, largest = LEAST_PIVOT;
  zero_padding(column, s->rows);
  for (int r = 0; r < s->rows; r++) column[r] = coefficient(s, r, j);
  for (int i = 0; i < s->rows; i++) {
    effect[i] = j < 0 ? -direction_of(s, i)[-1 - j] : dot_padded(direction_of(s, i), column, rows);
    if (s->basic[i] == FREE && fabs(effect[i]) > largest) {
      best = i;
      largest = fabs(effect[i]);
    }
  }
  if (best == FREE) return 0;
  double *chosen = direction_of(s, best), scale = 1 / effect[best];
  for (int r = 0; r < s->rows; r++) chosen[r] *= scale;
  effect[best] = 0;
  for (int i = 0; i < s->rows; i++) add_padded(direction_of(s, i), chosen, -effect[i], rows);
  s->basic[best] = j;
  s->v[j].place = best;
  s->v[j].side = 0;
  s->pivots++;
  s->is_factored = 0;
  return 1;
}

void active_set_rebuild(active_set *s) {
  for (int i = 0; i < s->rows; i++) {
    for (int r = 0; r < s->rows; r++) direction_of(s, i)[r] = i == r;
    s->basic[i] = FREE;
  }
  for (int j = -s->rows; j < s->count; j++)
    if (s->v[j].place != NONBASIC && !active_set_enter_basis(s, j)) s->v[j].place = NONBASIC;
  s->pivots = s->has_outputs = s->is_factored = 0;
}
