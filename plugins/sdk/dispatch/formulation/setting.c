#include "setting.h"

void setting_init(setting *s, const gb_setup *setup, int options) {
  const gb_market *m = setup->market;
  *s = (setting){setup->host, m, gb_market_links(m), GB_HAS(m, ranges) ? m->ranges : NULL};
  s->must_serve = GB_HAS(m, must_serve) && m->must_serve && !(options & GB_ALWAYS_SHED);
  s->may_shed = (!m->void_shortage && !s->must_serve) || (options & GB_ALWAYS_SHED);
  s->competitive_only = options & GB_COMPETITIVE_LIMITS;
  s->limit = GB_NEW(s->host, double, m->lines + m->interfaces);
  s->twins = GB_NEW(s->host, twin, m->lines);
}

int setting_prepare_network(setting *s) {
  const gb_market *m = s->market;
  if (!s->network || s->topology != m->topology) choose_limits(s);
  s->topology = m->topology;
  if (!s->network) {
    s->network = network_new(&(wiring){m->buses, m->lines, m->interfaces, m->line_from, m->line_to,
                                       m->line_out, m->reactance, m->shift_flow, m->first_member,
                                       m->member_line, m->member_weight});
    if (!s->network) return s->host->fail(s->host, "out of memory for the network");
    s->host->on_release(s->host, network_free, s->network);
  }
  int result = network_update(s->network, m->topology, s->host);
  if (result == NETWORK_SINGULAR)
    return s->host->fail(s->host,
                         "the network has no unique flows: its reactances cancel around a loop");
  return result == NETWORK_READY ? GB_OK : s->host->fail(s->host, "out of memory for the network");
}
