/* The state behind gridbid/dispatch.h. docs/dispatch.md describes this folder.
 *
 *   dispatch.c, replacement.c      the public functions
 *   schedule.c, whole_round.c      which method takes which periods
 *   day.c, memo.c                  one use of the general method, and answers already found
 *   formulation/                   from a market to a problem and back; alone reads gb_market
 *   solve/, conventions/           from a problem to its one answer
 *   solvers/                       merit order, lanes, active set, proximal, dual simplex, GLPK
 *   problem.h, network/, numeric/  what they work on
 *
 * A file includes only those on its own line of this list, or on the lines below. */
#ifndef GRIDBID_DISPATCHER_H
#define GRIDBID_DISPATCHER_H

#include "whole_round.h"

struct gb_dispatcher {
  gb_setup setup;
  int options;
  gb_solver solver;
  schedule schedule;
  gb_offers others;            /* for gb_dispatch_without */
  gb_dispatcher *without_firm; /* and these two for gb_replacement_costs */
  gb_outcome *trial;
};

#endif
