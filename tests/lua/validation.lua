-- The figures of docs/validation.md, which this prints.
local kit, studying = require("kit"), require("studying")
local fem, study, at, within, all = cad.fem, studying.study, studying.at, studying.within, studying.all
local E, NU, G, pi = studying.E, studying.NU, studying.G, math.pi
local DENSITY, EXPANSION = 7.85e-9, 12e-6

local SOLIDS = {
  tet4 = { order = "linear" },
  tet10 = {},
  hex8 = { order = "linear", mesh = "mapped" },
  hex8r = { order = "linear", mesh = "mapped", integration = "reduced" },
  hex8i = { order = "linear", mesh = "mapped", integration = "incompatible" },
  hex20 = { mesh = "mapped" },
  hex20r = { mesh = "mapped", integration = "reduced" },
}
local SHELLS = {
  tri3 = { order = "linear" },
  tri6 = {},
  quad4 = { order = "linear", mesh = "quadrilateral" },
  quad8 = { mesh = "quadrilateral" },
}

local function each(kinds, names, title, body, case)
  case = case or kit.case
  for name in names:gmatch("%w+") do
    case(title .. ", " .. name, function(solver)
      local options = {}
      for key, value in pairs(kinds[name]) do
        options[key] = value
      end
      body(options, title .. ", " .. name, name, solver)
    end)
  end
end

local function is_even(own, component, expected, tolerance)
  for _, order in ipairs{ "greatest", "least" } do
    local found = fem.extremes{ study = own, field = "stress", component = component, order = order, count = 1 }
    kit.near(assert(found[1]).value, expected, tolerance or 1e-8)
  end
end

each(SOLIDS, "tet4 tet10 hex8 hex8r hex8i hex20 hex20r", "patch test", function(options, _, name)
  -- Slanted cuts distort the elements.
  local block = kit.box(12, 10, 8)
  cad.solid.split{ target = block, at = { 5, 5, 4 }, normal = { 1, 0.3, 0.2 } }
  cad.solid.split{ target = block, at = { 5, 5, 4 }, normal = { 0.1, 1, -0.25 } }
  options.size = 4
  local own = study(block, options)
  for axis, pressure in pairs{ x = -100, y = 40, z = 7 } do
    fem.slide{ study = own, on = cad.select.faces{ of = block, normal = "-" .. axis } }
    fem.pressure{ study = own, on = cad.select.faces{ of = block, normal = axis }, value = pressure }
  end
  assert(fem.solve{ study = own }.shapes[name:match("%a+%d+")])
  for component, expected in pairs{ xx = 100, yy = -40, zz = -7, xy = 0, yz = 0, zx = 0 } do
    is_even(own, component, expected)
  end
  within(at(own, 12, 10, 8).displacement[1], 12 * (100 + NU * 47) / E, 1e-8)
end)

each(SHELLS, "tri3 tri6 quad4 quad8", "patch test", function(options, _, name)
  local sheet = studying.plate(24, 12)
  cad.solid.split{ target = sheet, at = { 10, 6, 0 }, normal = { 1, 0.4, 0 } }
  options.size, options.thickness, options.material = 5, 0.5, { young = E, poisson = 0 }
  local own = study(sheet, options)
  fem.fix{ study = own, on = kit.edge(sheet, 0, 6, 0) }
  fem.pressure{ study = own, on = kit.edge(sheet, 24, 6, 0), value = -30 }
  fem.moment{ study = own, on = kit.edge(sheet, 24, 6, 0), total = { 0, 10, 0 } }
  assert(fem.solve{ study = own }.shapes[name])
  local bending, found = 10 / (12 * 0.5 ^ 2 / 6), at(own, 13, 5, 0)
  -- Eight nodes cannot hold a parabola exactly, unless their element is a parallelogram.
  local tolerance = name == "quad8" and 2e-2 or 1e-8
  kit.near({ found.stress_top.xx, found.stress_bottom.xx }, { 30 + bending, 30 - bending }, tolerance)
  kit.near(found.stress_top.xx + found.stress_bottom.xx, 60, 1e-8)
  is_even(own, "xx", 30 + bending, tolerance)
  within(at(own, 24, 3, 0).displacement[3], -10 * 24 ^ 2 / (2 * E * 12 * 0.5 ^ 3 / 12), tolerance)
end)

each(SOLIDS, "tet10 hex8r hex8i hex20 hex20r", "cantilever", function(options, label, name)
  options.size = name == "hex8r" and 2 or 5
  local own, tip = studying.cantilever(200, 10, 20, options)
  fem.force{ study = own, on = tip, total = { 0, 0, -1000 } }
  local result = fem.solve{ study = own }
  kit.near(result.reaction, { 0, 0, 1000 }, 1e-6)
  kit.near(result.reaction_moment, { 5000, -200000, 0 }, 1e-4)
  assert(result.residual < 1e-9)
  local inertia = 10 * 20 ^ 3 / 12
  local deflection = 1000 * 200 ^ 3 / (3 * E * inertia) + 1000 * 200 / (5 / 6 * G * 200)
  within(-at(own, 200, 5, 10).displacement[3], deflection, 0.012, label)
  if name ~= "hex8r" then
    within(at(own, 100, 5, 20).stress.xx, 1000 * 100 * 10 / inertia, 0.005, label .. ", stress")
  end
end)

local function quarter_ring(height, from)
  local function oval(a, b)
    local profile = cad.curve.ellipse{ radii = { a, b }, at = { 0, 0, from } }
    return height and cad.solid.extrude{ profile = profile, height = height } or cad.surface.fill{ boundary = profile }
  end
  local ring = oval(3250, 2750)
  local hole = cad.curve.ellipse{ radii = { 2000, 1000 }, at = { 0, 0, -500 } }
  cad.solid.cut{ target = ring, tool = cad.solid.extrude{ profile = hole, height = 1000 } }
  cad.solid.intersect{ target = ring, tool = kit.box(4000, 4000, 1000, { 0, 0, -500 }) }
  return ring
end

each(SHELLS, "tri6 quad8", "NAFEMS LE1", function(options, label)
  local ring = quarter_ring(nil, 0)
  options.size, options.thickness = 200, 100
  local own = study(ring, options)
  fem.refine{ study = own, on = studying.vertex(ring, 2000, 0, 0), size = 25 }
  fem.slide{ study = own, on = kit.edge(ring, 2600, 0, 0), normal = "y" }
  fem.slide{ study = own, on = kit.edge(ring, 0, 1900, 0), normal = "x" }
  fem.fix{ study = own, on = ring, axes = "z" }
  fem.pressure{ study = own, on = kit.edge(ring, 2298, 1945, 0), value = -10 }
  fem.solve{ study = own }
  within(at(own, 2000, 0, 0).stress.yy, 92.7, 0.02, label)
end)

each(SOLIDS, "tet10 hex20", "NAFEMS LE10", function(options, label, name)
  local plate = quarter_ring(600, -300)
  cad.solid.split{ target = plate, normal = "z" }
  options.size = name == "tet10" and 200 or 130
  local own = study(plate, options)
  if name == "tet10" then
    fem.refine{ study = own, on = studying.vertex(plate, 2000, 0, 300), size = 20 }
  end
  for axes, place in pairs{ y = { 2600, 0 }, x = { 0, 1900 }, xy = { 2298, 1945 } } do
    local x, y = table.unpack(place)
    fem.fix{ study = own, on = all(kit.face(plate, x, y, 150), kit.face(plate, x, y, -150)), axes = axes }
  end
  fem.fix{ study = own, on = kit.edge(plate, 2298, 1945, 0), axes = "z" }
  fem.pressure{ study = own, on = kit.face(plate, 1900, 1300, 300), value = 1 }
  fem.solve{ study = own }
  within(at(own, 2000, 0, 300).stress.yy, -5.38, 0.02, label)
end)

kit.solver_case("NAFEMS T4", function(solver)
  local slab, sheet = kit.box(600, 1000, 25), studying.plate(600, 1000)
  for body, side in pairs{ [slab] = kit.face, [sheet] = kit.edge } do
    local own = study(body, { kind = "thermal", size = 25, thickness = 25, material = { conductivity = 52 } })
    fem.temperature{ study = own, on = side(body, 300, 0, 12), value = 100 }
    local cooled = all(side(body, 600, 500, 12), side(body, 300, 1000, 12))
    fem.convection{ study = own, on = cooled, film = 750, ambient = 0 }
    fem.solve{ study = own, solver = solver }
    local label = ("NAFEMS T4, %s, %s"):format(body == slab and "tet10" or "tri6", solver)
    within(at(own, 600, 200, 0).temperature, 18.25, 0.005, label)
  end
end)

each(SHELLS, "tri3 tri6 quad4 quad8", "Scordelis-Lo roof", function(options, label, name)
  local function rim(degrees)
    return { 0, 25 * math.sin(math.rad(degrees)), 25 * math.cos(math.rad(degrees)) }
  end
  local arc = cad.curve.arc{ from = rim(0), through = rim(20), to = rim(40) }
  local roof = cad.surface.extrude{ profile = arc, height = 25, direction = "x" }
  options.size, options.thickness = ({ tri3 = 0.5, quad4 = 1 })[name] or 2, 0.25
  options.material = { young = 4.32e8, poisson = 0, density = 360e9 }
  local own, middle, edge = study(roof, options), rim(20), rim(40)
  fem.fix{ study = own, on = kit.edge(roof, table.unpack(middle)), axes = "yz" }
  fem.slide{ study = own, on = kit.edge(roof, 25, middle[2], middle[3]), normal = "x" }
  fem.slide{ study = own, on = kit.edge(roof, 12, 0, 25), normal = "y" }
  fem.gravity{ study = own, value = 1 }
  fem.solve{ study = own }
  within(-at(own, 25, edge[2], edge[3]).displacement[3], 0.3024, 0.02, label)
end)

each(SHELLS, "tri3 tri6 quad4 quad8", "clamped plate", function(options, label, name)
  local sheet = studying.plate(200, 200)
  options.size, options.thickness = options.order and 5 or 12, 2
  local own, rigidity = study(sheet, options), E * 2 ^ 3 / (12 * (1 - NU ^ 2))
  fem.fix{ study = own, on = cad.select.edges{ of = sheet } }
  fem.pressure{ study = own, on = cad.select.faces{ of = sheet }, value = 0.01 }
  fem.solve{ study = own }
  within(-at(own, 100, 100, 0).displacement[3], 0.001265 * 0.01 * 200 ^ 4 / rigidity, 0.01, label)
  within(-at(own, 100, 100, 0).stress_top.xx, 6 * 0.02291 * 0.01 * 200 ^ 2 / 2 ^ 2, 0.02, label .. ", stress")
  if name == "quad8" then
    cad.feature.edit{ feature = own, set = { kind = "modal", modes = 1 } }
    local expected = 35.985 / (2 * pi * 200 ^ 2) * math.sqrt(rigidity / (DENSITY * 2))
    within(fem.solve{ study = own }.frequencies[1], expected, 0.005, label .. ", frequency")
  end
end)

each(SOLIDS, "tet10 hex20", "thick cylinder", function(options, label, _, solver)
  local tube = cad.solid.cylinder{ radius = 40, height = 5 }
  cad.solid.cut{ target = tube, tool = cad.solid.cylinder{ radius = 20, height = 5 } }
  -- A sector, so that one of the faces that slide is slanted.
  local wedge = kit.polygon({ 0, 0, 0 }, { 100, 0, 0 }, { 100, 100, 0 })
  cad.solid.intersect{ target = tube, tool = cad.solid.extrude{ profile = wedge, height = 5 } }
  options.size = 1.7
  local own = study(tube, options)
  local cuts = all(kit.face(tube, 30, 0, 2), kit.face(tube, 21, 21, 2), kit.face(tube, 28, 10, 0))
  fem.slide{ study = own, on = cuts }
  fem.pressure{ study = own, on = kit.face(tube, 18.5, 7.6, 2), value = 100 }
  kit.near(fem.solve{ study = own, solver = solver }.reaction[1], -100 * 5 * 20 * math.sin(pi / 4), 1e-4)
  within(at(own, 20, 0, 2.5).stress.yy, 100 * (40 ^ 2 + 20 ^ 2) / (40 ^ 2 - 20 ^ 2), 0.01, label .. ", " .. solver)
end, kit.solver_case)

kit.case("a hole in a strip, refined adaptively", function()
  local strip = kit.box(150, 50, 2)
  cad.solid.cut{ target = strip, tool = cad.solid.cylinder{ radius = 5, height = 2 } }
  local own = study(strip, { size = 25, around = 4 })
  fem.slide{ study = own, on = all(kit.face(strip, 0, 20, 1), kit.face(strip, 20, 0, 1), kit.face(strip, 20, 20, 0)) }
  fem.pressure{ study = own, on = kit.face(strip, 150, 20, 1), value = -10 }
  local coarse = fem.solve{ study = own }
  cad.feature.edit{ feature = own, set = { accuracy = 0.1, passes = 5 } }
  local fine = fem.solve{ study = own }
  assert(coarse.error > 0.3 and fine.error < 0.1 and fine.nodes < 40000, fine.error .. " " .. fine.nodes)
  -- Howland's factor, for a hole of a tenth of the width.
  within(at(own, 0, 5, 1).stress.xx, 30.35, 0.03, "hole in a strip")
end)

kit.case("a shaft in torsion", function()
  local shaft = cad.solid.cylinder{ radius = 10, height = 60 }
  local own = study(shaft, { size = 3 })
  fem.fix{ study = own, on = kit.face(shaft, 0, 0, 0) }
  fem.moment{ study = own, on = kit.face(shaft, 0, 0, 60), total = { 0, 0, 1e5 } }
  kit.near(fem.solve{ study = own }.reaction_moment, { 0, 0, -1e5 }, 1e-5)
  local polar = pi * 10 ^ 4 / 2
  within(at(own, 10, 0, 60).displacement[2], 10 * 1e5 * 60 / (G * polar), 0.002, "shaft, twist")
  within(at(own, 10, 0, 30).stress.yz, 1e5 * 10 / polar, 0.01, "shaft, stress")
end)

kit.case("beams", function()
  local wire = kit.chain({ 0, 0, 0 }, { 1000, 0, 0 })
  local own = study(wire, { size = 250 })
  fem.beam{ study = own, on = wire, profile = "box", width = 40, height = 60, wall = 3 }
  fem.fix{ study = own, on = studying.vertex(wire, 0, 0, 0), turns = "x" }
  fem.fix{ study = own, on = studying.vertex(wire, 1000, 0, 0), axes = "yz" }
  fem.force{ study = own, on = wire, total = { 0, 0, -2000 } }
  fem.solve{ study = own }
  local middle, inertia = at(own, 500, 0, 0), (40 * 60 ^ 3 - 34 * 54 ^ 3) / 12
  local deflection = 5 * 2000 * 1000 ^ 3 / (384 * E * inertia) + 2000 * 1000 / (8 * G * 2 * 3 * 54)
  within(-middle.displacement[3], deflection, 1e-9, "beam on two supports")
  within(math.abs(middle.beam_forces.moment_z), 2000 * 1000 / 8, 1e-9)
  within(middle.stress.mises, 2000 * 1000 / 8 * 30 / inertia, 1e-9, "beam on two supports, stress")

  local bent = kit.chain({ 0, 0, 0 }, { 800, 0, 0 }, { 800, 500, 0 })
  own = study(bent, { order = "linear" })
  fem.beam{ study = own, on = bent, profile = "round", width = 20 }
  fem.fix{ study = own, on = { 0, 0, 0 } }
  fem.force{ study = own, on = { 800, 500, 0 }, total = { 0, 0, 10 } }
  fem.solve{ study = own }
  inertia = pi * 10 ^ 4 / 4
  deflection = 10 * (800 ^ 3 + 500 ^ 3) / (3 * E * inertia) + 10 * 500 ^ 2 * 800 / (G * 2 * inertia)
  within(at(own, 800, 500, 0).displacement[3], deflection, 0.001, "cranked bar")
end)

kit.case("frequencies, held and free", function()
  local unit = math.sqrt(E * 5 ^ 2 / 12 / DENSITY) / (2 * pi * 400 ^ 2)
  local own, _, bar = studying.cantilever(400, 10, 5, { kind = "modal", size = 6, modes = 3 })
  within(fem.solve{ study = own }.frequencies[1], 3.51602 * unit, 0.005, "cantilever, frequency")
  local wire = kit.chain({ 0, 0, 0 }, { 400, 0, 0 })
  for name, body in pairs{ tet10 = bar, beam = wire } do
    own = study(body, { kind = "modal", size = 6, modes = 8 })
    if body == wire then
      fem.beam{ study = own, on = wire, width = 10, height = 5 }
    end
    local found = fem.solve{ study = own }.frequencies
    kit.near(found, { 0, 0, 0, 0, 0, 0 })
    within(found[7], 22.3733 * unit, 0.002, "free bar, " .. name)
    within(found[8], 2 * 22.3733 * unit, 0.004)
  end
end)

kit.solver_case("weight, a given displacement and thermal strain", function(solver)
  local own, tip, bar = studying.cantilever(100, 10, 10, { size = 5, material = { like = "Steel", poisson = 0 } })
  local gravity = fem.gravity{ study = own, direction = "x" }
  local result = fem.solve{ study = own, solver = solver }
  within(result.reaction[1], -DENSITY * 1e4 * 9806.65, 1e-4)
  within(result.max_displacement, DENSITY * 9806.65 * 100 ^ 2 / (2 * E), 1e-5, "hanging bar, " .. solver)
  cad.feature.remove{ feature = gravity }
  fem.displace{ study = own, on = tip, by = { 0.1, 0, 0 }, axes = "x" }
  within(fem.solve{ study = own }.max_stress, E / 1000, 1e-8)

  own = study(bar, { size = 5, temperature = 10 })
  studying.corner(own, bar)
  local heat = fem.temperature{ study = own, on = bar, value = 60 }
  assert(fem.solve{ study = own }.max_stress < 1e-7)
  within(at(own, 100, 0, 0).displacement[1], EXPANSION * 50 * 100, 1e-8)
  fem.slide{ study = own, on = tip }
  cad.feature.edit{ feature = heat, set = { on = kit.face(bar, 0, 5, 5) } }
  fem.temperature{ study = own, on = tip, value = 10 }
  fem.solve{ study = own, solver = solver }
  within(at(own, 50, 5, 5).stress.xx, -E * EXPANSION * 25, 0.005, "bar between walls, " .. solver)
end)

kit.solver_case("heat that is made inside, and a flux", function(solver)
  local bar = kit.box(100, 10, 10)
  local own = study(bar, { kind = "thermal", size = 10 })
  fem.temperature{ study = own, on = kit.face(bar, 0, 5, 5), value = 20 }
  fem.heat{ study = own, on = bar, total = 2 }
  fem.flux{ study = own, on = kit.face(bar, 100, 5, 5), value = 5000 }
  local result = fem.solve{ study = own, solver = solver }
  within(result.max_temperature, 20 + 2 * 0.1 / (2 * 50 * 1e-4) + 5000 * 0.1 / 50, 1e-5, "heated bar, " .. solver)
  within(result.heat_input, -2.5, 1e-4)
  within(at(own, 50, 5, 5).flux[1], -15000, 1e-4)
end)

kit.calculix_case("cooling over time", function()
  local bar = kit.box(20, 2, 2)
  local options = { kind = "transient", mesh = "mapped", size = 2, temperature = 100, duration = 20, steps = 20 }
  local own = study(bar, options)
  fem.temperature{ study = own, on = kit.face(bar, 0, 1, 1), value = 0 }
  local steps = fem.solve{ study = own }.steps
  kit.near({ #steps, steps[1], steps[20] }, { 20, 1, 20 })
  local expected = 400 / pi * math.exp(-50 / (7850 * 470) * (pi / 0.04) ^ 2 * 20)
  within(at(own, 20, 1, 1).temperature, expected, 0.02, "cooling slab")
end)

kit.calculix_case("a load that is put on at once", function()
  local period = 4 * 100 / math.sqrt(E / DENSITY)
  local options = { kind = "dynamic", mesh = "mapped", size = 5, duration = period, steps = 40 }
  options.material = { like = "Steel", poisson = 0 }
  local own, tip = studying.cantilever(100, 5, 5, options)
  fem.pressure{ study = own, on = tip, value = -21 }
  fem.solve{ study = own }
  local tips = fem.values{ of = fem.graph{ study = own, from = { 100, 2, 2 }, field = "displacement" } }.points
  within(tips[10][2], 0.01, 0.01, "struck bar")
  within(tips[20][2], 0.02, 0.03)
end)

kit.calculix_case("yielding", function()
  local block = kit.box(10, 10, 10)
  local material = { like = "Steel", yield = 200, tangent = 10000 }
  local own = study(block, { kind = "plastic", mesh = "mapped", size = 5, steps = 6, material = material })
  studying.corner(own, block)
  fem.pressure{ study = own, on = kit.face(block, 10, 5, 5), value = -300 }
  local result = fem.solve{ study = own }
  within(at(own, 10, 5, 5).displacement[1], 10 * (200 / E + 100 / 10000), 0.001, "yielding bar")
  within(result.max_plastic_strain, 100 / 10000 - 100 / E, 0.001)
  within(result.reaction[1], -30000, 1e-4)
  within(fem.probe{ study = own, at = { 5, 5, 5 }, step = 3 }.stress.xx, 150, 1e-4)
  cad.feature.edit{ feature = own, set = { material = { like = "Steel", yield = 200 } } }
  kit.refused(fem.solve, { study = own }, "no balance is found beyond 67 % of the load")
end)
