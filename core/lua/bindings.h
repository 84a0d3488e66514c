/* The module gridbid.core: thin bindings under the Lua library in scripts/gridbid.
 *
 * The library checks what users give it, and words the errors. The bindings check only what could
 * corrupt memory. Lua's indices count from 1, and are converted here.
 *
 * A Lua error and the engine's out-of-memory escape are both long jumps, and neither may cross the
 * other: code under guard_call enters Lua only through lua_pcall, and allocates with bind_alloc. */
#ifndef GRIDBID_BINDINGS_H
#define GRIDBID_BINDINGS_H

#include "context.h"
#include "engine/run.h"

/* Makes require "gridbid.core" work, and puts math.random on the core's streams. */
void bindings_open(lua_State *L, context *c);

/* Each adds its functions to the table on top of the stack. */
void bind_model(lua_State *L);
void bind_plugin(lua_State *L);
void bind_run(lua_State *L);
void bind_random(lua_State *L);
void bind_system(lua_State *L);
void bind_statistics(lua_State *L);

/* values.c: reading and writing Lua values. Fields are those of the table at `index`. */
void *bind_alloc(lua_State *L, arena *a, size_t count, size_t size);
int check_index(lua_State *L, int argument, int count);
double number_field(lua_State *L, int index, const char *name, double absent);
int integer_field(lua_State *L, int index, const char *name);
void set_number(lua_State *L, const char *name, double value);
void set_integer(lua_State *L, const char *name, lua_Integer value);
void set_numbers(lua_State *L, const char *name, const double *values, int count);
void get_numbers(lua_State *L, int index, const char *name, double *values, int count);
gb_numbers read_numbers(lua_State *L, int index, arena *memory);
gb_curve read_curve(lua_State *L, int index, arena *memory);
gb_curves read_curves(lua_State *L, int index, arena *memory);
/* The fields start_markup, no_load_markup and down_discount of the offer at `index`. */
gb_markups read_markups(lua_State *L, int index);
void push_curve(lua_State *L, const gb_curve *curve);
void push_curves(lua_State *L, const gb_curve *curves, int count);
/* Lua code that C calls back. The run, at index 1, keeps the value at `index` alive. */
void keep_callbacks(lua_State *L, int index, const void *owner);
void push_callbacks(lua_State *L, const void *owner);
/* Makes the error that a protected call has left the guard's failure. */
int pop_failure(lua_State *L, guard *g);

/* model.c, plugin.c */
const model *check_model(lua_State *L, int index);
const gb_plugin *check_plugin(lua_State *L, int index);
void write_parameters(lua_State *L, int index, instance *in, arena *memory);

/* A run, as Lua holds it. Its user value is a table of what must outlive it. */
typedef struct bound_run {
  run run;
  lua_State *L; /* the thread that is calling into it */
} bound_run;

/* run.c */
bound_run *check_run(lua_State *L);
/* Calls work(argument) under the run's guard, and raises its failure as a Lua error. */
void run_or_raise(lua_State *L, bound_run *b, int (*work)(void *), void *argument);

/* Methods of a run, each list in the file of its name. */
extern const luaL_Reg agent_methods[], play_methods[], result_methods[], survey_methods[];
extern const luaL_Reg script_methods[];

/* results.c */
void push_offers(lua_State *L, const gb_market *m, const gb_offers *offers);
void push_outcome(lua_State *L, const gb_market *m, const gb_outcome *o);
/* For each period of a round, the last stage's outcome with the ledger in dollars. */
void push_result(lua_State *L, run *r, const result *made);
void read_outcome(lua_State *L, int index, const gb_market *m, gb_outcome *o);

/* script_plugin.c: a descriptor whose callbacks run the Lua functions in the table at `index`,
 * and the call that ties an instance of it to them. */
gb_plugin script_plugin(lua_State *L, int index, int kind, arena *memory);
void script_plugin_attach(lua_State *L, int index, bound_run *b, instance *in);

/* side_payments.c: makes the function at `index` the run's side payer. */
void attach_side_payments(lua_State *L, int index, bound_run *b);

#endif
