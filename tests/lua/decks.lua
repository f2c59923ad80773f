-- What a deck's step takes from those before it.
-- The values are closed forms, and CalculiX 2.20 gives each for the same deck.
local kit = require("kit")
local fem = cad.fem

-- A bar of 100 by 10 by 10, held at its root. 200 N stretch it by 0.001, and 100 K by 0.1.
local function bar()
  local lines = { "*NODE,NSET=ALL" }
  for i = 0, 4 do
    for j, corner in ipairs{ "0,0", "10,0", "10,10", "0,10" } do
      lines[#lines + 1] = ("%d,%d,%s"):format(4 * i + j, 25 * i, corner)
    end
  end
  lines[#lines + 1] = "*ELEMENT,TYPE=C3D8I,ELSET=BAR"
  for i = 0, 3 do
    lines[#lines + 1] = i + 1 .. (",12345678"):gsub("(%d)", function(k) return 4 * i + tonumber(k) .. "," end)
  end
  return table.concat(lines, ";") .. ";*NSET,NSET=ROOT;1,2,3,4;*NSET,NSET=TIP;17,18,19,20;*ELSET,ELSET=SAME;1,2,3,4"
    .. ";*SURFACE,NAME=END;4,S2;*MATERIAL,NAME=M;*ELASTIC;200000,0.;*DENSITY;8e-9;*EXPANSION;1e-5;*CONDUCTIVITY;50"
    .. ";*SOLID SECTION,ELSET=BAR,MATERIAL=M;*INITIAL CONDITIONS,TYPE=TEMPERATURE;ALL,20;*BOUNDARY;ROOT,1,3"
end

local function write(steps, model)
  local text = (model or bar()) .. ";*STEP;" .. table.concat(steps, ";*END STEP;*STEP;") .. ";*END STEP;"
  io.open("bar.inp", "w"):write((text:gsub(";+", "\n"))):close()
  return { path = "bar.inp", case = #steps }
end

local STATIC, HEAT, MODES = "*STATIC;", "*HEAT TRANSFER,STEADY STATE;", "*FREQUENCY;"
local HOT, COLD = HEAT .. "*BOUNDARY;ROOT,11,11,120;", HEAT .. "*BOUNDARY;ROOT,11,11,0;"
local PULL, GRAVITY = "*CLOAD;TIP,1,50;", "*DLOAD;BAR,GRAV,1e7,1,0,0;"

-- Each row has what the tip has in the last step, its displacement or else its temperature, and then the steps.
local function check(solver, rows, model)
  for _, row in ipairs(rows) do
    local steps = { table.unpack(row, 2) }
    local study = fem.import(write(steps, model))
    fem.solve{ study = study, solver = solver }
    local tip = fem.probe{ study = study, at = { 100, 0, 0 } }
    local found = tip.displacement and tip.displacement[1] or tip.temperature
    assert(math.abs(found - row[1]) <= 1e-5 * math.abs(row[1]) + 1e-9, found .. " after " .. table.concat(steps, " | "))
  end
end

kit.solver_case("a static step has the temperatures of the heat step before it", function(solver)
  check(solver, {
    { 0.1, HOT, STATIC },
    { 0.05, HOT .. "TIP,11,11,20", STATIC },
    { 0.101, HOT, STATIC, STATIC .. PULL },
    { 0.1, HOT, MODES .. "2", STATIC },
    { 0.05, HOT, HEAT .. "*BOUNDARY;ROOT,11,11,70", STATIC },
    { 0.1, HOT, STATIC .. "*BOUNDARY,OP=NEW;ROOT,1,3" },
    { 0.1, HOT, STATIC .. "*BOUNDARY;ROOT,11,11,220" },
    { 0.0875, HOT, STATIC .. "*TEMPERATURE;TIP,20" },
    { 0.025, HOT, STATIC .. "*TEMPERATURE,OP=NEW;TIP,220" },
    { 0.1, STATIC .. "*TEMPERATURE;ALL,70", HOT, STATIC },
  })
  check(solver, { { 0.001, HOT, STATIC .. PULL } }, (bar():gsub("%*EXPANSION;1e%-5", "")))
end)

kit.solver_case("loads add up within a step, and replace those of earlier steps", function(solver)
  check(solver, {
    { 0.002, STATIC .. PULL .. PULL },
    { 0.002, STATIC .. PULL, STATIC .. PULL .. PULL },
    { 0.001, STATIC .. PULL, MODES .. "2", STATIC },
    { 0.003, STATIC .. "*DLOAD;4,P2,-2;*DSLOAD;END,P,-4" },
    { 0.002, STATIC .. "*DLOAD;4,P2,-2", STATIC .. "*DSLOAD;END,P,-4" },
    { 0.004, STATIC .. GRAVITY, STATIC .. "*DLOAD;BAR,GRAV,2e7,1,0,0" },
    { 0.006, STATIC .. GRAVITY, STATIC .. "*DLOAD;SAME,GRAV,2e7,1,0,0" },
    { -0.004, STATIC .. GRAVITY, STATIC .. "*DLOAD;BAR,GRAV,3e7,-1,0,0" },
    { 0.2, STATIC .. "*BOUNDARY;TIP,1,1,.1;TIP,1,1,.2" },
    { 0, STATIC .. "*BOUNDARY;TIP,1,1,.1", MODES .. "2", STATIC },
    { 8, COLD .. "*CFLUX;TIP,11,50;TIP,11,50" },
    { 8, COLD .. "*DFLUX;4,S2,2", HEAT .. "*DFLUX;4,S2,4" },
    { 150, COLD .. "*FILM;4,F2,100,.5;4,F2,200,1.5" },
  })
end)

kit.solver_case("OP=NEW clears its kind of load, on the first such card of a step", function(solver)
  check(solver, {
    { 0, STATIC .. PULL, STATIC .. "*CLOAD,OP=NEW" },
    { 0.002, STATIC .. PULL, STATIC .. "*CLOAD,OP=NEW;TIP,1,50;*CLOAD,OP=NEW;TIP,1,50" },
    { 0.002, STATIC .. "*DLOAD;3,P2,-2", STATIC .. "*DSLOAD,OP=NEW;END,P,-4" },
    { 0.00075, STATIC .. "*DSLOAD;END,P,-4", STATIC .. "*DLOAD,OP=NEW;3,P2,-2" },
    { 0.002, STATIC .. GRAVITY, STATIC .. "*DSLOAD,OP=NEW;END,P,-4" },
    { 0.00275, STATIC .. "*DLOAD;3,P2,-2", STATIC .. "*DSLOAD;END,P,-4;*DLOAD,OP=NEW" },
    { 0.1, STATIC .. "*BOUNDARY;TIP,1,1,.1", STATIC .. "*BOUNDARY;ROOT,2,2;*BOUNDARY,OP=NEW;ROOT,1,3" },
    { 0, COLD .. "*CFLUX;TIP,11,50", HEAT .. "*CLOAD,OP=NEW" },
    { 10, COLD .. "*DFLUX;BAR,BF,.1", HEAT .. "*DLOAD,OP=NEW" },
  })
end)

kit.solver_case("of the lowest modes, those in the range of frequencies are kept", function(solver)
  local function frequencies(given)
    return fem.solve{ study = fem.import(given), solver = solver }.frequencies
  end
  -- Two pairs of bending modes near 810 and 5500, twist near 8900 and stretch near 12500.
  local lowest = frequencies(write{ MODES .. "6" })
  for fields, modes in pairs{ ["3,2000"] = { 3 }, ["6,2000,9000"] = { 3, 4, 5 }, ["6,,2000"] = { 1, 2 } } do
    local study = fem.import(write{ MODES .. fields })
    fem.export{ study = study, path = "again.inp" }
    local solved = fem.solve{ study = study, solver = solver }.frequencies
    for _, found in ipairs{ solved, frequencies{ path = "again.inp" } } do
      kit.same(#found, #modes)
      for i, mode in ipairs(modes) do
        kit.near(found[i], lowest[mode], 1e-5)
      end
    end
  end
  fem.export{ study = fem.import(write{ MODES .. "6,,2000" }), path = "again.bdf" }
  kit.same(#frequencies{ path = "again.bdf" }, 2)
  kit.refused(fem.solve, { study = fem.import(write{ MODES .. "2,2000" }), solver = solver },
    "none of the lowest 2 modes")
end)

kit.case("what cannot mean what it does in CalculiX is refused", function()
  kit.refused(fem.import, write{ MODES .. "4,0,9000,1e-6" }, "bar.inp:", "a shift or mass scaling is not supported")
  kit.refused(fem.import, write{ MODES .. ",,9000" }, "bar.inp:", "field 1 is empty")
  kit.refused(fem.import, write{ "*HEAT TRANSFER;1,10;*BOUNDARY;ROOT,11,11,120", STATIC }, "depends on those before it")
  kit.refused(fem.import, write{ HEAT, STATIC }, "bar.inp:", "nothing sets the temperature")
end)
