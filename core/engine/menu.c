#include "menu.h"

#include "bidding.h"

static void *menu_alloc(gb_menu *shown, size_t count, size_t size) {
  return arena_alloc(((menu *)shown)->memory, count, size);
}

menu *menu_new(run *r, agent *a, instance *learner) {
  int actions = learner->plugin.action_count(learner->state);
  menu *m = ARENA_NEW(&r->memory, menu, 1);
  m->shown = (gb_menu){sizeof(gb_menu), a->firm, actions, .alloc = menu_alloc};
  m->agent = a;
  m->source = learner;
  m->width = a->rows * a->knows.units;
  m->lasting = (learner->plugin.features & GB_FIXED_OFFERS) && !a->cost_now;
  m->memory = m->lasting ? &r->memory : &r->scratch;
  m->same_as = ARENA_NEW(&r->memory, int, actions);
  m->played = -1;
  m->payoff = ARENA_NEW(&r->memory, double, actions);
  m->wanted = ARENA_NEW(&r->memory, unsigned char, actions);
  return m;
}

void menu_expire(run *r, menu *m) {
  m->lasting = 0;
  m->memory = &r->scratch;
}

/* Two offers of no MW are the same, whatever prices they ask. */
static int is_same_offer(const gb_curve *a, const gb_curve *b) {
  if (a->minimum_cost != b->minimum_cost) return 0;
  if (gb_curve_mw(a) == 0 && gb_curve_mw(b) == 0 && a->minimum == 0) return 1;
  if (a->count != b->count) return 0;
  for (int k = 0; k < a->count; k++) {
    const gb_segment *x = &a->segments[k], *y = &b->segments[k];
    if (x->mw != y->mw || x->price != y->price || x->end_price != y->end_price) return 0;
  }
  return 1;
}

static int are_same_markups(gb_markups a, gb_markups b) {
  return a.start == b.start && a.no_load == b.no_load && a.down_discount == b.down_discount;
}

static int repeats_action_before(const menu *m, int action) {
  int width = m->width;
  for (int i = action * width; i < (action + 1) * width; i++) {
    if (!is_same_offer(&m->shown.offers[i], &m->shown.offers[i - width])) return 0;
    if (m->markups && !are_same_markups(m->markups[i], m->markups[i - width])) return 0;
    if (!m->reserve_price) continue;
    for (int k = 0; k < GB_RESERVES; k++)
      if (m->reserve_price[i * GB_RESERVES + k] != m->reserve_price[(i - width) * GB_RESERVES + k])
        return 0;
  }
  return 1;
}

static int ask_for_offers(run *r, menu *m, int action, gb_curve *offers) {
  const agent *a = m->agent;
  instance *learner = m->source;
  int first = action * m->width;
  gb_turn turn = a->turn;
  turn.host = &learner->host;
  turn.action = instance_action(learner, action);
  turn.offers = offers;
  turn.reserve_price = m->reserve_price ? &m->reserve_price[first * GB_RESERVES]
                                        : ARENA_NEW(&r->scratch, double, m->width *GB_RESERVES);
  if (m->markups) turn.markups = &m->markups[first];
  gb_random stream = learner->host.random;
  int status = bidding_offer(r, a, learner, &turn, &m->offered[first], a->knows.units);
  learner->host.random = stream;
  if (status) return guard_locate(&r->guard, "the offer for action %g", turn.action);
  if (a->cost_now) return GB_OK; /* bidding_offer has copied hourly offers already */
  for (int i = 0; i < m->width; i++) offers[i] = curve_copy(&offers[i], m->memory);
  return GB_OK;
}

int menu_fill(run *r, menu *m) {
  if (m->lasting && m->shown.offers) return GB_OK;
  size_t width = (size_t)m->width, count = width * (size_t)m->shown.actions;
  gb_curve *offers = arena_take(m->memory, count, sizeof *offers);
  m->shown.offers = offers;
  m->shown.notes = NULL;
  m->offered = arena_take(m->memory, count, sizeof *m->offered);
  if (r->market->reserve_need)
    m->reserve_price = arena_take(m->memory, count * GB_RESERVES, sizeof(double));
  if (m->agent->turn.markups) m->markups = arena_take(m->memory, count, sizeof *m->markups);
  for (int action = 0; action < m->shown.actions; action++) {
    if (ask_for_offers(r, m, action, &offers[(size_t)action * width])) return GB_FAILED;
    m->same_as[action] =
        action > 0 && repeats_action_before(m, action) ? m->same_as[action - 1] : action;
  }
  return GB_OK;
}

gb_menu *menu_in_period(run *r, menu *m, int period) {
  const agent *a = m->agent;
  const scenario *s = &r->now->stages[a->stage].scenario;
  int first = a->first_unit, units = a->knows.units, derated = 0;
  const double *available = &s->market.available[period * s->market.units + first];
  if (s->limited) {
    for (int u = 0; u < units; u++) derated |= available[u] < s->capacity[first + u];
  }
  if (!derated && a->rows == 1) return &m->shown;

  menu *cut = arena_take(&r->scratch, 1, sizeof *cut);
  gb_curve *offers =
      arena_take(&r->scratch, (size_t)m->shown.actions * (size_t)units, sizeof *offers);
  int row = a->rows > 1 ? period - a->first_period : 0;
  for (int action = 0, k = 0; action < m->shown.actions; action++)
    for (int u = 0, i = action * m->width + row * units; u < units; u++, i++)
      offers[k++] = curve_within(m->shown.offers[i], m->offered[i], available[u], &r->scratch);
  *cut = *m;
  cut->memory = &r->scratch;
  cut->shown.offers = offers;
  cut->shown.notes = NULL;
  return &cut->shown;
}
