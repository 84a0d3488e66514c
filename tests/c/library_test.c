/* The C interface of libgridbid, on a market whose figures can be worked by hand. */
#include <gridbid/library.h>
#include <string.h>

#include "fixture.h"

static gridbid *opened(void) {
  gridbid *h = gridbid_new();
  assert_int_equal(
      gridbid_open(
          h, "{\"units\": [{\"capacity\": 60, \"cost\": 20}, {\"capacity\": 60, \"cost\": 30}],"
             "\"demand\": 80, \"grid\": {\"prices\": [30, 50, 90]}, \"rounds\": 3}"),
      0);
  return h;
}

static void a_round_is_evaluated_and_committed(void **state) {
  (void)state;
  gridbid *h = opened();
  gridbid_observation seen[2];
  double profits[2];
  assert_int_equal(gridbid_begin(h, seen), 0);
  assert_near(seen[1].load, 80, 0);
  assert_int_equal(gridbid_evaluate(h, (int64_t[]){2, 1}, profits), 0);
  assert_near(profits[0], 20 * (90 - 20), 0);
  assert_int_equal(gridbid_offer(h, 1, (double[]){10, 70, 15, 40}, 1, 2), 0);
  assert_int_equal(gridbid_commit(h, (int64_t[]){0, GRIDBID_OFFERS}, seen), 0);
  assert_near(seen[1].profit, 20 * (70 - 30), 0);
  assert_non_null(strstr(gridbid_read(h, "results", NULL), "\"price\":70.0"));
  gridbid_close(h);
}

static void a_failure_leaves_both_handles_as_they_were(void **state) {
  (void)state;
  gridbid *h = opened(), *other = opened();
  gridbid_observation seen[2];
  int64_t saved = gridbid_save(h);
  assert_int_equal(gridbid_commit(h, (int64_t[]){0, 3}, seen), 1);
  assert_string_equal(gridbid_error(h), "the action of G2 is 3, but must be from 0 to 2");
  assert_string_equal(gridbid_error(other), "");
  assert_int_equal(gridbid_open(h, "{"), 1);
  assert_int_equal(gridbid_offer(h, 0, NULL, 1, 4), 1);
  assert_int_equal(gridbid_commit(h, NULL, seen), 1);
  for (int round = 0; round < 3; round++)
    assert_int_equal(gridbid_commit(h, (int64_t[]){0, 1}, seen), 0);
  assert_int_equal(gridbid_commit(h, (int64_t[]){0, 1}, seen), 1);
  assert_null(gridbid_read(other, "results", NULL));
  assert_int_equal(gridbid_restore(other, saved), 1);
  assert_int_equal(gridbid_restore(h, saved), 0);
  assert_int_equal(gridbid_commit(h, (int64_t[]){0, 1}, seen), 0);
  gridbid_close(h);
  gridbid_close(other);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_round_is_evaluated_and_committed),
                                     cmocka_unit_test(a_failure_leaves_both_handles_as_they_were)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
