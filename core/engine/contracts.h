/* Contracts: payments that follow from prices, and change no dispatch. */
#ifndef GRIDBID_CONTRACTS_H
#define GRIDBID_CONTRACTS_H

#include "evaluation.h"
#include "ledger.h"

/* Sets settled->side to what each firm gains from its contracts in each period. */
void post_contracts(const stage *stages, int count, evaluation *const *cleared,
                    const settlement *settled);

#endif
