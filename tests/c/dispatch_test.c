#include "fixture.h"

#include <glpk.h>
#include <string.h>

#include "engine/audit.h"
#include "engine/ledger.h"

enum { MOST = 6000 };

/* One node and one period, with each unit a firm. */
typedef struct node {
  gb_market market;
  gb_offers offers;
  gb_setup setup;
  double demand, offered[MOST];
  gb_curve curves[MOST];
  gb_segment segments[MOST][3];
  int counting[MOST + 1], zeros[MOST];
  const char *names[MOST];
} node;

static node *random_node(gb_host *host, int units) {
  node *n = GB_NEW(host, node, 1);
  double capacity = 0;
  for (int u = 0; u < units; u++) {
    n->curves[u] = random_curve(&host->random, n->segments[u]);
    capacity += n->offered[u] = gb_curve_mw(&n->curves[u]);
    n->counting[u + 1] = u + 1;
    n->names[u] = "unit";
  }
  n->demand = 5 * (1 + gb_random_below(&host->random, (int)(capacity / 4.5)));
  n->market = (gb_market){sizeof(gb_market),
                          1,
                          units,
                          units,
                          0,
                          1,
                          .price_cap = 100,
                          .shortage_price = 200,
                          .surplus_price = -200,
                          .unit_name = n->names,
                          .first_unit = n->counting,
                          .unit_firm = n->counting,
                          .unit_bus = n->zeros,
                          .cost = n->curves,
                          .demand = &n->demand,
                          .available = n->offered,
                          .bids = n->curves};
  n->offers = (gb_offers){sizeof(gb_offers), 0, n->curves, NULL};
  n->setup = (gb_setup){sizeof(gb_setup), host, &n->market, NULL};
  return n;
}

static double price_by_bisection(const node *n) {
  double low = -200, high = 200;
  for (int step = 0; step < 60; step++) {
    double middle = 0.5 * (low + high), mw = 0;
    for (int u = 0; u < n->market.units; u++) mw += gb_curve_supply(&n->curves[u], middle);
    *(mw >= n->demand - 1e-9 ? &high : &low) = middle;
  }
  return high;
}

static void merit_order_agrees_with_bisection_and_glpk(void **state) {
  (void)state;
  for (uint64_t trial = 0; trial < 300; trial++) {
    fixture f;
    gb_host *host = fixture_start(&f);
    host->random.state = trial << 32;
    node *n = random_node(host, 1 + gb_random_below(&host->random, trial % 2 ? 6 : 40));
    gb_outcome *fast = gb_outcome_new(&n->setup), *sure = gb_outcome_new(&n->setup);
    double balance;
    assert_int_equal(gb_dispatch(gb_dispatcher_new(&n->setup, 0), &n->offers, fast), GB_OK);
    assert_int_equal(gb_dispatch(gb_dispatcher_new(&n->setup, GB_USE_GLPK), &n->offers, sure),
                     GB_OK);
    assert_int_equal(audit_outcome(&n->market, &n->offers, n->offered, fast, &balance, &f.guard),
                     GB_OK);
    assert_near(fast->price[0], price_by_bisection(n), 1e-6);
    assert_near(sure->price[0], fast->price[0], 1e-7);
    assert_near(gb_system_cost(&n->market, &n->offers, sure, 0),
                gb_system_cost(&n->market, &n->offers, fast, 0), 1e-4);
    fixture_end(&f);
  }
}

static void replacement_costs_agree_with_dispatching_again(void **state) {
  (void)state;
  for (uint64_t trial = 0; trial < 300; trial++) {
    fixture f;
    gb_host *host = fixture_start(&f);
    host->random.state = trial << 32;
    node *n = random_node(host, 1 + gb_random_below(&host->random, trial % 3 ? 6 : 40));
    for (int i = 0; trial % 2 && i < 3 * n->market.units; i++)
      n->segments[i / 3][i % 3].end_price = n->segments[i / 3][i % 3].price;
    gb_dispatcher *d = gb_dispatcher_new(&n->setup, 0);
    gb_outcome *with = gb_outcome_new(&n->setup), *without = gb_outcome_new(&n->setup);
    double costs[40] = {0};
    assert_int_equal(gb_dispatch(d, &n->offers, with) ||
                         gb_replacement_costs(d, &n->offers, with, costs),
                     GB_OK);
    for (int u = 0; u < n->market.units; u++) {
      assert_int_equal(gb_dispatch_without(d, &n->offers, u, without), GB_OK);
      double others = gb_system_cost(&n->market, &n->offers, with, 0) -
                      gb_curve_cost(&n->curves[u], with->dispatch[u]);
      assert_near(costs[u], gb_system_cost(&n->market, &n->offers, without, 0) - others, 1e-7);
    }
    fixture_end(&f);
  }
}

static void the_audit_names_each_breach(void **state) {
  (void)state;
  fixture f;
  node *n = random_node(fixture_start(&f), 3);
  gb_outcome *o = gb_outcome_new(&n->setup);
  gb_dispatcher *d = gb_dispatcher_new(&n->setup, 0);
  double balance, *fields[] = {o->dispatch, o->payment, o->price, o->unserved, &n->demand};
  const double wrong[] = {1e4, NAN, INFINITY, 1, 6};
  const char *const causes[] = {"outside its offer", "is paid", "a price is", "no shortage",
                                "out of balance"};
  for (int i = 0; i < 5; i++) {
    n->demand = 5;
    o->payment[0] = 0;
    assert_int_equal(gb_dispatch(d, &n->offers, o), GB_OK);
    *fields[i] = wrong[i];
    assert_int_equal(audit_outcome(&n->market, &n->offers, n->offered, o, &balance, &f.guard),
                     GB_FAILED);
    assert_non_null(strstr(f.guard.message, causes[i]));
  }
  fixture_end(&f);
}

static void a_solve_reports_its_method_and_its_errors(void **state) {
  (void)state;
  fixture f;
  node *n = random_node(fixture_start(&f), 20);
  gb_outcome *o = gb_outcome_new(&n->setup);
  gb_dispatcher *plain = gb_dispatcher_new(&n->setup, 0),
                *general = gb_dispatcher_new(&n->setup, GB_USE_GLPK);
  assert_int_equal(gb_dispatch(plain, &n->offers, o), GB_OK);
  assert_int_equal(gb_dispatch_report(plain).method, GB_MERIT_ORDER);
  assert_int_equal(gb_dispatch(general, &n->offers, o), GB_OK);
  gb_solve_report report = gb_dispatch_report(general);
  assert_int_equal(report.method, GB_PROXIMAL);
  assert_int_equal(report.status, GB_OPTIMAL);
  assert_true(report.iterations > 0 && report.mw_error < 1e-9 && report.price_error < 1e-9);
  n->market.void_shortage = 1;
  n->demand = 1e6;
  general = gb_dispatcher_new(&n->setup, GB_USE_GLPK);
  assert_int_equal(gb_dispatch(general, &n->offers, o), GB_OK);
  assert_int_equal(gb_dispatch_report(general).status, GB_INFEASIBLE);
  fixture_end(&f);
}

static void the_ledger_must_sum_to_zero(void **state) {
  (void)state;
  fixture f;
  node *n = random_node(fixture_start(&f), 2);
  gb_outcome *o = gb_outcome_new(&n->setup);
  double supply = 0;
  const model plain = {0};
  const scenario s = {
      .model = &plain, .market = n->market, .supply = &supply, .total_load = &n->demand};
  o->payment[0] = 70;
  o->rent[0] = 30;
  ledger l = {.buyer_payment = &supply};
  const settlement settled = {&s, &s.market, o};
  ledger_post(&l, &settled, 0);
  assert_near(l.load_payment, 100, 0);
  assert_int_equal(ledger_audit(&l, &settled, 0, &f.guard), GB_OK);
  o->payment[1] = 0.01;
  assert_int_equal(ledger_audit(&l, &settled, 0, &f.guard), GB_FAILED);
  assert_non_null(strstr(f.guard.message, "100 dollars are paid in, but 100.01 paid out"));
  fixture_end(&f);
}

/* GLPK aborts on its own errors unless they are caught. A limit on its memory provokes one. */
static void an_error_in_glpk_leaves_the_dispatch_to_the_other_method(void **state) {
  (void)state;
  fixture f;
  node *n = random_node(fixture_start(&f), MOST);
  gb_outcome *o = gb_outcome_new(&n->setup);
  gb_dispatcher *d = gb_dispatcher_new(&n->setup, GB_USE_GLPK);
  glp_mem_limit(1);
  assert_int_equal(gb_dispatch(d, &n->offers, o), GB_OK);
  assert_near(o->price[0], price_by_bisection(n), 1e-7);
  assert_int_not_equal(o->fallbacks, 0);
  fixture_end(&f);

  n = random_node(fixture_start(&f), 5);
  o = gb_outcome_new(&n->setup);
  assert_int_equal(gb_dispatch(gb_dispatcher_new(&n->setup, GB_USE_GLPK), &n->offers, o), GB_OK);
  assert_near(o->price[0], price_by_bisection(n), 1e-7);
  fixture_end(&f);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(merit_order_agrees_with_bisection_and_glpk),
      cmocka_unit_test(replacement_costs_agree_with_dispatching_again),
      cmocka_unit_test(the_audit_names_each_breach),
      cmocka_unit_test(a_solve_reports_its_method_and_its_errors),
      cmocka_unit_test(the_ledger_must_sum_to_zero),
      cmocka_unit_test(an_error_in_glpk_leaves_the_dispatch_to_the_other_method)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
