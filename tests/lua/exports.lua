-- Small files in other programs' formats, written for the tests.
local exports = {}

-- Wind in the north reaches the south over a line and over a transformer's path, in parallel.
exports.pypsa = {
  buses = "name,v_nom,x,y,country\nnorth,380.0,9.5,53.1,DE\nsouth,380.0,11.2,48.3,DE\nlow,220.0,10,50,AT\n",
  snapshots = ",snapshot,objective,stores,generators\n0,2030-05-01 00:00:00,1.0,1.0,1.0\n1,2030-05-01 01:00:00,1.0,1.0,1.0\n",
  lines = "name,bus0,bus1,type,x,s_nom,length,num_parallel,s_max_pu\n1,north,south,Al/St 240/40 4-bundle 380.0,0.0,100.0,200.0,2.0,0.7\n"
    .. "2,low,south,,4.84,500.0,0,1.0,\n",
  transformers = "name,bus0,bus1,x,s_nom\n1,north,low,0.1,400.0\n",
  links = "name,bus0,bus1,p_nom,efficiency\ncable,north,south,10.0,0.97\n",
  generators = "name,bus,p_nom,carrier,marginal_cost,active,efficiency\nfarm,north,300.0,wind,,True,1\n"
    .. "turbine,south,300.0,gas,60.0,True,0.5\nold,south,300.0,coal,1.0,False,0.3\n",
  ["generators-p_max_pu"] = ",farm\n0,1.0\n1,0.1\n",
  carriers = "name,co2_emissions\ngas,0.2\nwind,0\n",
  loads = "name,bus,p_set\ncity,south,0\nworks,south,20.0\n",
  ["loads-p_set"] = ",city\n0,180.0\n1,80.0\n",
  storage_units = "name,bus,p_nom,max_hours,state_of_charge_initial,efficiency_dispatch\npond,south,5.0,2.0,10.0,0.8\n",
}

exports.rts = {
  ["SourceData/bus"] = "Bus ID,Bus Name,MW Load,Area,Zone\n101,Ash,30,1,11\n102,Elm,10,1,12\n201,Oak,50,2,21\n",
  ["SourceData/branch"] = "UID,From Bus,To Bus,X,Cont Rating,LTE Rating,Tr Ratio\nA1,101,102,0.1,175,193,0\nAB,102,201,0.1,20,193,1.03\n",
  ["SourceData/gen"] = "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Min Up Time Hr,Start Heat Cold MBTU,"
    .. "Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,VOM\n"
    .. "201_CT,201,CT,100,40,1,50,2,0.4,0.7,1,12000,9000,15000,1\n101_WIND,101,WIND,80,0,0,0,0,0,0,NA,0,0,NA,0\n",
  ["SourceData/timeseries_pointers"] = "Simulation,Category,Object,Parameter,Scaling Factor,Data File\n"
    .. "DAY_AHEAD,Generator,101_WIND,PMax MW,80,../series/WIND.csv\nDAY_AHEAD,Area,1,MW Load,40,../series/load.csv\n"
    .. "DAY_AHEAD,Area,2,MW Load,50,../series/load.csv\nREAL_TIME,Area,2,MW Load,50,../series/absent.csv\n",
  ["series/wind"] = "Year,Month,Day,Period,101_WIND\n2020,1,1,1,80\n2020,1,1,2,20\n",
  ["series/load"] = "Year,Month,Day,Period,1,2\n2020,1,1,1,20,60\n2020,1,1,2,28,50\n",
}

exports.assume = {
  powerplant_units = "name,technology,fuel_type,emission_factor,max_power,min_power,efficiency,additional_cost,unit_operator\n"
    .. "Brown,steam,lignite,0.4,100,40,0.4,2,East\nTurbine,ccgt,natural gas,0.2,100,0,0.5,3,West\nFarm,wind,renewable,0,50,0,1,0,West\n",
  fuel_prices_df = "fuel,lignite,natural gas,co2\nprice,4,20,10\n",
  demand_units = "name,max_power\ndemand_EOM,1000\n",
  demand_df = "datetime,demand_EOM,demand_reserve\n2019-01-01 00:00,60,5\n2019-01-01 00:15,160,5\n",
  availability_df = "datetime,Farm\n2019-01-01 00:00,1\n2019-01-01 00:15,0.2\n",
}

exports.offers = "time,unit,firm,mw,price\n2024-05-01 00:00,A,Big,60,25\n2024-05-01 00:00,A,Big,40,90\n"
  .. "2024-05-01 00:00,B,Small,50,40\n2024-05-01 01:00,B,Small,50,45\n2024-05-01 01:00,A,Big,30,95\n"
  .. "2024-05-01 01:00,A,Big,50,20\n"

local function crc32(text)
  local crc = 0xFFFFFFFF
  for i = 1, #text do
    crc = crc ~ text:byte(i)
    for _ = 1, 8 do
      crc = crc >> 1 ~ 0xEDB88320 * (crc & 1)
    end
  end
  return crc ~ 0xFFFFFFFF
end

-- An archive with no compression. `size` replaces the unpacked size that each entry declares.
function exports.zip(parts, size)
  local body, directory, count = "", "", 0
  for name, text in pairs(parts) do
    local entry =
      string.pack("<I2I2I2I4I4I4I4I2I2", 20, 0, 0, 0, crc32(text), #text, size or #text, #name, 0)
    directory = directory
      .. "PK\1\2\20\0"
      .. entry
      .. string.pack("<I2I2I2I4I4", 0, 0, 0, 0, #body)
      .. name
    body, count = body .. "PK\3\4" .. entry .. name .. text, count + 1
  end
  return body
    .. directory
    .. "PK\5\6"
    .. string.pack("<I4I2I2I4I4I2", 0, count, count, #directory, #body, 0)
end

exports.workbook = {
  ["xl/workbook.xml"] = '<workbook xmlns:r="r"><sheets><sheet name="Units" r:id="a"/><sheet name="Load" r:id="b"/></sheets></workbook>',
  ["xl/_rels/workbook.xml.rels"] = '<Relationships><Relationship Id="a" Target="worksheets/one.xml"/>'
    .. '<Relationship Id="b" Target="/xl/worksheets/two.xml"/></Relationships>',
  ["xl/sharedStrings.xml"] = "<sst><si><t>name</t></si><si><r><t>capa</t></r><r><t>city</t></r></si><si><t>A &amp; B</t></si></sst>",
  ["xl/styles.xml"] = '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy\\ hh:mm"/></numFmts>'
    .. '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="9"/></cellXfs></styleSheet>',
  ["xl/worksheets/one.xml"] = '<worksheet><sheetData><row r="3"><c r="B3" t="s"><v>0</v></c><c r="C3" t="s"><v>1</v></c>'
    .. '<c r="E3" t="inlineStr"><is><t>cost</t></is></c><c t="inlineStr"><is><t>availability (%)</t></is></c></row>'
    .. '<row r="4"><c r="B4" t="s"><v>2</v></c><c r="C4"><f>50*2</f><v>100</v></c><c r="E4"><v>1.25E1</v></c>'
    .. '<c s="2"><v>0.9</v></c></row></sheetData></worksheet>',
  ["xl/worksheets/two.xml"] = '<worksheet><sheetData><row><c t="str"><v>time</v></c><c t="str"><v>load (MWh)</v></c></row>'
    .. '<row><c s="1"><v>45444.5</v></c><c><v>20</v></c></row><row><c s="1"><v>45444.520833333336</v></c><c><v>50</v></c></row>'
    .. "</sheetData></worksheet>",
}

return exports
