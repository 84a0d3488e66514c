/* Offers cost plus a fixed share of it, up to the price cap, in every round. */
#include <gridbid/sdk.h>

typedef struct learner {
  double markup, reserve_markup, commitment_markup, spread, share;
  gb_grid grid; /* with this one action */
} learner;

static const gb_parameter parameters[] = {
    {"markup", GB_FIELD(GB_NUMBER, learner, markup), 0.1, -1, 1e6,
     .help = "the share added to marginal cost"},
    {"reserve_markup", GB_FIELD(GB_NUMBER, learner, reserve_markup), 0, -1, 1e6,
     .help = "the share added to the offers of regulation up and spin"},
    {"commitment_markup", GB_FIELD(GB_NUMBER, learner, commitment_markup), 0, -1, 1e6,
     .help = "the share added to start and no-load costs"},
    {"spread", GB_FIELD(GB_NUMBER, learner, spread), NAN, 0, 1e9,
     .help = "what a store asks beyond its wear, $/MWh; by default its wear is marked up"},
    {"share", GB_FIELD(GB_NUMBER, learner, share), 1, 0, 1,
     .help = "the share of capacity that is offered"},
    {0},
};

static int start(void *self, const gb_setup *setup) {
  learner *l = self;
  l->grid = (gb_grid){.markups = {1, &l->markup},
                      .reserve_markups = {1, &l->reserve_markup},
                      .shares = {1, &l->share},
                      .price_step = NAN,
                      .quantity_step = NAN,
                      .min_quantity = NAN,
                      .ramp = INFINITY,
                      .commitment_markups = {1, &l->commitment_markup},
                      .spreads = {!isnan(l->spread), &l->spread}};
  return gb_grid_start(&l->grid, setup, GB_GRID_MARKUPS);
}

static int offer(void *self, gb_turn *turn) {
  return gb_grid_offer(&((learner *)self)->grid, turn);
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "markup",
    .summary = "Offers cost plus a fixed markup",
    .features = GB_SDK_MARKETS | GB_FIXED_OFFERS,
    .parameters = parameters,
    .state_size = sizeof(learner),
    .start = start,
    .offer = offer,
};
