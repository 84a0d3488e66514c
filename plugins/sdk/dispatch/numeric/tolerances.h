/* Every tolerance of the dispatch, with its reason. The core's audit allows 1e-6 MW, so each
 * tolerance on MW must stay under that. */
#ifndef GRIDBID_TOLERANCES_H
#define GRIDBID_TOLERANCES_H

/* MW. */

/* Less than this is rounding, and sets no price. The value is that of GB_DUST, whose header the
 * solvers do not include. */
#define DUST_MW 1e-7
/* An answer may leave this imbalance in a row, and so a flow may pass its limit by this much. */
#define BALANCE_MW (4 * DUST_MW)
/* A Newton step need not remove an imbalance this small, which is a few roundings of a sum of
 * 100,000 MW. */
#define SETTLED_MW 1e-9
/* A sloped variable this near to a bound counts as marginal in a Newton step. */
#define NEAR_BOUND_MW 1e-6
/* "A slightly lower load" is lower by this much, which is far above dust and below any quantity
 * that a user would write. */
#define LOWER_LOAD_MW 1e-4

/* $/MWh. */

/* Prices closer than this are equal to a solver; and a segment that rises by less is flat. */
#define SAME_PRICE 1e-8
/* An answer may leave a marginal offer this far from its bus price. Offers so close are tied. */
#define PRICE_ERROR (10 * SAME_PRICE)
/* The proximal method stops when the error in each reduced cost is under this. */
#define SETTLED_PRICE 1e-10
/* A convex hull's master problem that stalls with this error, a hundredth of a cent, is taken. */
#define STALLED_PRICE 1e-4

/* Pure numbers. */

/* A shift factor below this is rounding in the sparse solve. */
#define FACTOR_NOISE 1e-12
/* A price that moves by less than this share of the largest move in a step stands still. */
#define MOVE_NOISE 1e-10
/* A variable may enter the basis only on a pivot at least this large. */
#define LEAST_PIVOT 1e-11
/* The dual simplex method, which is allowed to give up, asks for this larger pivot. */
#define SAFE_PIVOT 1e-7
/* On thousands of buses, a row of the basis inverse may have this much rounding, as a share of its
 * largest entry. The rounding reaches 6e-5 on PGLib's case4917_goc. */
#define INVERSE_NOISE 1e-4
/* A Cholesky pivot under this share of its diagonal entry is all rounding. */
#define LOST_PIVOT 1e-13
/* A pivot under this share counts as 0 in a test of rank. It errs towards "not unique", which costs
 * only time. */
#define DEPENDENT_PIVOT 1e-7
/* Slopes that differ by this share leave a factorisation usable. */
#define SAME_SLOPE 1e-12
/* A network whose LU factors have a reciprocal condition under this has no unique flows. */
#define SINGULAR_NETWORK 1e-14
/* An optimality gap under this is the mixed-integer solvers' own rounding. */
#define NO_GAP 1e-7
/* A binary variable this near to 0 or 1 is whole. On a unit of 1000 MW it hides 1e-5 MW. */
#define WHOLE 1e-8
/* A new schedule must beat a unit's mix by this share of its revenue. */
#define NO_GAIN 1e-11
/* The rounding in a sum is taken to be this share of its largest term. */
#define ROUNDING 4e-15

#endif
