/* Student's t distribution, from GSL. */
#include "context.h"
#include "parts.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_errno.h>

static int apply(lua_State *L, double (*function)(double, double)) {
  double x = luaL_checknumber(L, 1), freedom = luaL_checknumber(L, 2);
  gsl_error_handler_t *handler = gsl_set_error_handler_off(); /* GSL's own would abort */
  double value = function(x, freedom);
  gsl_set_error_handler(handler);
  lua_pushnumber(L, value);
  return 1;
}

static int t_quantile(lua_State *L) {
  return apply(L, gsl_cdf_tdist_Pinv);
}

static int t_below(lua_State *L) {
  return apply(L, gsl_cdf_tdist_P);
}

void bind_statistics(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"t_quantile", t_quantile}, {"t_below", t_below}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
