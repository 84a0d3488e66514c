/* The usual ways to pay for one period of a dispatch. Each sets every unit's payment. */
#ifndef GRIDBID_PAYMENT_H
#define GRIDBID_PAYMENT_H

#include <gridbid/plugin.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Returns the one price that covers the dispatch; see gb_single_price in price.h. */
double gb_uniform_price(const gb_auction *auction, int period);

/* Energy earns `price`, and reserves their published prices. */
void gb_pay_uniform(const gb_auction *auction, int period, double price);

/* Energy earns the price at its bus, and reserves their published prices. Load pays the price at
 * its own bus, which leaves the congestion rent. */
void gb_pay_locational(const gb_auction *auction, int period);

/* Energy and reserves earn what was asked for them. */
void gb_pay_as_bid(const gb_auction *auction, int period);

/* In a later stage, returns what one unit asks for its change from the stage before. The amount is
 * negative for a unit that moves down. Output that the unit no longer offers is bought back at its
 * bus's price. */
double gb_offered_change(const gb_auction *auction, int period, int unit);

/* Call this once every period is paid. In a market with commitment, it adds the uplift that raises
 * each unit's pay for the round to what it asked. Output that must run bears its own loss, and so
 * does a store that must charge. */
void gb_pay_make_whole(const gb_auction *auction);

/* Returns what one unit's reserves earn at their published prices, or 0 in a market without
 * reserves. */
double gb_reserve_payment(const gb_auction *auction, int period, int unit);

#ifdef __cplusplus
}
#endif

#endif
