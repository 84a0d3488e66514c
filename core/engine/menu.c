#include "menu.h"

#include <string.h>

#include "audit.h"
#include "run.h"

static void *menu_alloc(gb_menu *shown, size_t count, size_t size) {
  return arena_alloc(((menu *)shown)->memory, count, size);
}

menu *menu_new(run *r, agent *a, const instance *learner) {
  int actions = learner->plugin.action_count(learner->state);
  menu *m = ARENA_NEW(&r->memory, menu, 1);
  m->shown = (gb_menu){sizeof(gb_menu), a->firm, actions, .alloc = menu_alloc};
  m->agent = a;
  m->lasting = (learner->plugin.features & GB_FIXED_OFFERS) != 0;
  m->memory = m->lasting ? &r->memory : &r->scratch;
  m->twin = ARENA_NEW(&r->memory, int, actions);
  m->played = -1;
  m->payoff = ARENA_NEW(&r->memory, double, actions);
  m->wanted = ARENA_NEW(&r->memory, unsigned char, actions);
  return m;
}

/* What is asked for no MW at all is of no account. */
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

static int repeats_action_before(const menu *m, int action) {
  int units = m->agent->knows.units;
  for (int i = action * units; i < (action + 1) * units; i++) {
    if (!is_same_offer(&m->shown.offers[i], &m->shown.offers[i - units])) return 0;
    if (m->markups && (m->markups[i].start != m->markups[i - units].start ||
                       m->markups[i].no_load != m->markups[i - units].no_load))
      return 0;
    for (int k = 0; m->reserve_price && k < GB_RESERVES; k++)
      if (m->reserve_price[i * GB_RESERVES + k] != m->reserve_price[(i - units) * GB_RESERVES + k])
        return 0;
  }
  return 1;
}

static int ask_for_offers(run *r, menu *m, instance *learner, int action, gb_curve *offers) {
  const agent *a = m->agent;
  int units = a->knows.units;
  gb_turn turn = a->turn;
  turn.host = &learner->host;
  turn.action = instance_action(learner, action);
  turn.offers = offers;
  turn.reserve_price = m->reserve_price ? &m->reserve_price[action * units * GB_RESERVES]
                                        : ARENA_NEW(&r->scratch, double, units *GB_RESERVES);
  if (m->markups) turn.markups = &m->markups[action * units];
  gb_random stream = learner->host.random;
  int status = agent_offer(a, learner, &turn, &r->now->scenario) ||
               agent_audit(a, &turn, &r->now->scenario, &m->offered[action * units], &r->guard);
  learner->host.random = stream;
  if (status) return guard_locate(&r->guard, "the offer for action %g", turn.action);
  for (int u = 0; u < units; u++) offers[u] = curve_copy(&offers[u], m->memory);
  return GB_OK;
}

int menu_fill(run *r, menu *m, instance *learner) {
  if (m->lasting && m->shown.offers) return GB_OK;
  size_t units = (size_t)m->agent->knows.units, count = units * (size_t)m->shown.actions;
  gb_curve *offers = arena_take(m->memory, count, sizeof *offers);
  m->shown.offers = offers;
  m->shown.notes = NULL;
  m->offered = arena_take(m->memory, count, sizeof *m->offered);
  if (r->now->scenario.market.reserve_need)
    m->reserve_price = arena_take(m->memory, count * GB_RESERVES, sizeof(double));
  if (r->now->scenario.market.commitment)
    m->markups = arena_take(m->memory, count, sizeof *m->markups);
  for (int action = 0; action < m->shown.actions; action++) {
    if (ask_for_offers(r, m, learner, action, &offers[(size_t)action * units])) return GB_FAILED;
    m->twin[action] = action > 0 && repeats_action_before(m, action) ? m->twin[action - 1] : action;
  }
  return GB_OK;
}

gb_menu *menu_in_period(run *r, menu *m, int period) {
  const scenario *s = &r->now->scenario;
  int first = m->agent->first_unit, units = m->agent->knows.units, derated = 0;
  const double *available = &s->market.available[period * s->market.units + first];
  for (int u = 0; s->limited && u < units; u++) derated |= available[u] < s->capacity[first + u];
  if (!derated) return &m->shown;

  menu *cut = arena_take(&r->scratch, 1, sizeof *cut);
  gb_curve *offers = arena_take(&r->scratch, (size_t)(m->shown.actions * units), sizeof *offers);
  for (int i = 0; i < m->shown.actions * units; i++)
    offers[i] = curve_within(m->shown.offers[i], m->offered[i], available[i % units], &r->scratch);
  *cut = *m;
  cut->memory = &r->scratch;
  cut->shown.offers = offers;
  cut->shown.notes = NULL;
  return &cut->shown;
}
