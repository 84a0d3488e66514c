-- Tables that other programs write, known by some of their headers. Each says which column holds
-- what, and in which unit.

---@class Layout
---@field name string
---@field signs string[] headers that mark it
---@field columns table<string, string> as the user would name them
---@field where table? the rows that count
---@field is_relaxed boolean? its minimums hold only while a unit is on, and so only on request
---@field has_ramps_by_period boolean? and not by the hour
---@field is_partial boolean? it may have other columns that matter
---@field omits table<string, string>? by header, what is not modelled

---@type Layout[]
return {
  {
    name = "ASSUME",
    signs = { "max_power", "efficiency", "fuel_type" },
    is_relaxed = true,
    has_ramps_by_period = true,
    columns = {
      firm = "unit_operator",
      fuel = "fuel_type",
      fuel_emissions = "emission_factor",
      ramp = "ramp_up [MW]",
      ramp_down = "ramp_down [MW]",
      start_cost_per_mw = "hot_start_cost",
      up = "min_operating_time",
    },
    omits = {
      heat_extraction = "heat extraction",
      partial_load_eff = "efficiency at part load",
      cold_start_cost = "warm and cold starts",
    },
  },
  {
    name = "ASSUME",
    signs = { "max_power_charge", "max_power_discharge" },
    columns = {
      firm = "unit_operator",
      capacity = "max_power_discharge",
      charge_power = "max_power_charge",
      energy = "capacity",
      wear = "additional_cost_discharge",
    },
    omits = { min_soc = "stores' least levels", additional_cost_charge = "costs of charging" },
  },
  {
    name = "PyPSA",
    signs = { "p_nom", "p_min_pu" },
    is_partial = true,
    columns = { minimum_share = "p_min_pu" },
  },
  {
    name = "GenX",
    signs = { "Existing_Cap_MW", "Heat_rate_MMBTU_per_MWh" },
    is_relaxed = true,
    columns = {
      name = "R_ID",
      technology = "Resource",
      fuel = "Fuel",
      capacity = "Existing_Cap_MW",
      vom = "Var_OM_cost_per_MWh",
      heat_rate = "Heat_rate_MMBTU_per_MWh",
      minimum_share = "Min_power",
      ramp_share = "Ramp_Up_percentage [pu/h]",
      ramp_down_share = "Ramp_Dn_percentage [pu/h]",
      start_cost_per_mw = "Start_cost_per_MW [$]",
      start_fuel = "Start_fuel_MMBTU_per_MW [pu]",
      committable = "Commit",
      is_store = "STOR",
      energy = "Existing_Cap_MWh",
      power_ratio = "Ratio_power_to_energy",
      efficiency_in = "Eff_up",
      efficiency_out = "Eff_down",
      leak = "Self_disch",
    },
    omits = {
      Var_OM_cost_per_MWh_in = "costs of charging",
      NDISP = "the hourly output of variable resources",
      New_Build = "investment",
      DR = "demand response",
    },
  },
  {
    name = "AEMO",
    signs = { "I", "SETTLEMENTDATE", "REGIONID" },
    columns = { time = "SETTLEMENTDATE", zone = "REGIONID" },
    where = { I = "D", INTERVENTION = 0 },
  },
  {
    name = "OMIE",
    signs = { "Tipo Oferta", "Ofertada (O)/Casada (C)" },
    columns = {
      unit = "Unidad",
      side = "Tipo Oferta",
      mw = "Energía Compra/Venta",
      price = "Precio Compra/Venta",
    },
    where = { ["Ofertada (O)/Casada (C)"] = "O" }, -- the rows marked C repeat those accepted
  },
}
