/* Shortcuts to counterfactual profits on one node, for rules that dispatch at least cost and pay in
 * one of the usual ways. Return one from a rule's `extension` only if the rule pays just so. */
#ifndef GRIDBID_COUNTERFACTUAL_H
#define GRIDBID_COUNTERFACTUAL_H

#include <gridbid/extensions.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Each returns its shortcut if `name` is GB_COUNTERFACTUAL, and NULL for any other name. */
const void *gb_uniform_shortcut(const char *name);
const void *gb_pay_as_bid_shortcut(const char *name);
const void *gb_vickrey_shortcut(const char *name);

#ifdef __cplusplus
}
#endif

#endif
