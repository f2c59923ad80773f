-- Stress and flux jump where materials or thicknesses meet.
-- Each side has its own values, from Hooke's and Fourier's laws.
local kit, studying = require("kit"), require("studying")
local fem, at, within, all = cad.fem, studying.at, studying.within, studying.all

local STEEL = { young = 200000, poisson = 0, yield = 250, conductivity = 50, expansion = 1e-5 }
local PLASTIC = { young = 2000, poisson = 0, yield = 40, conductivity = 0.5, expansion = 1e-4 }

local function sheet(x, y, length)
  local border = kit.polygon({ x, y, 0 }, { x + length, y, 0 }, { x + length, y + 10, 0 }, { x, y + 10, 0 })
  return cad.surface.fill{ boundary = border }
end

-- Steel below y = 10 and plastic above it, 100 long. Returns the study, and both its ends.
local function strips(options)
  local steel, plastic
  if options.thickness then
    steel, plastic = sheet(0, 0, 100), sheet(0, 10, 100)
  else
    steel, plastic = kit.box(100, 10, 10), kit.box(100, 10, 10, { 0, 10, 0 })
  end
  options.of, options.material, options.size = { steel, plastic }, STEEL, 10
  local study, side = fem.study(options), options.thickness and kit.edge or kit.face
  fem.material{ study = study, on = plastic, material = PLASTIC }
  local function ends(x)
    return all(side(steel, x, 5, 5), side(plastic, x, 15, 5))
  end
  return study, ends(0), ends(100)
end

local function stretched(options, by)
  local study, root, tip = strips(options)
  fem.fix{ study = study, on = root }
  fem.displace{ study = study, on = tip, by = { by or 0.1, 0, 0 } }
  return study
end

local function has_sides(study, read, steel, plastic)
  for y, expected in pairs{ [5] = steel, [9.9] = steel, [10.1] = plastic, [15] = plastic } do
    within(read(at(study, 53, y, 0)), expected, 1e-3)
  end
end

local function tension(found)
  return found.stress.xx
end

for name, options in pairs{
  tet10 = {},
  hex8 = { mesh = "mapped", order = "linear" },
  tri6 = { thickness = 10 },
  quad4 = { thickness = 10, mesh = "mapped", order = "linear" },
} do
  kit.solver_case("stress beside a stiffer material, " .. name, function(solver)
    local study = stretched(options)
    local result = fem.solve{ study = study, solver = solver }
    has_sides(study, tension, 200, 2)
    within(result.max_stress, 200, 1e-3)
    within(at(study, 50, 10, 0).displacement[1], 0.05, 1e-4)
    kit.near(result.error or 0, 0, 1e-4)
  end)
end

kit.solver_case("loads and supports on a joint act once", function(solver)
  local study, root, tip = strips{}
  fem.fix{ study = study, on = root }
  fem.pressure{ study = study, on = tip[1], value = -200 }
  fem.pressure{ study = study, on = tip[2], value = -2 }
  within(fem.solve{ study = study, solver = solver }.reaction[1], -20200, 1e-4)
  has_sides(study, tension, 200, 2)
end)

kit.solver_case("thermal stress beside another material", function(solver)
  local study, root, tip = strips{ temperature = 0 }
  fem.fix{ study = study, on = root, axes = "x" }
  fem.fix{ study = study, on = tip, axes = "x" }
  -- Both swell alike across the joint, so only the walls strain them.
  fem.material{ study = study, on = cad.body.list{}[2], material = { young = 2000, poisson = 0, expansion = 1e-5 } }
  fem.fix{ study = study, on = { 0, 0, 0 } }
  fem.fix{ study = study, on = { 0, 20, 0 }, axes = "z" }
  fem.temperature{ study = study, on = cad.body.list{}, value = 50 }
  fem.solve{ study = study, solver = solver }
  has_sides(study, tension, -100, -1)
end)

for name, thickness in pairs{ solids = false, shells = 10 } do
  kit.solver_case("flux beside a better conductor, " .. name, function(solver)
    local study, root, tip = strips{ kind = "thermal", thickness = thickness or nil }
    fem.temperature{ study = study, on = root, value = 100 }
    fem.flux{ study = study, on = tip[1], value = -50000 }
    fem.flux{ study = study, on = tip[2], value = -500 }
    within(fem.solve{ study = study, solver = solver }.heat_input, 5.05, 1e-3)
    has_sides(study, function(found) return found.flux[1] end, 50000, 500)
    within(at(study, 25, 10, 0).temperature, 75, 1e-4)
  end)
end

kit.solver_case("stress beside a thinner shell", function(solver)
  local thin, thick = sheet(0, 0, 50), sheet(50, 0, 50)
  local study = fem.study{ material = STEEL, size = 10, thickness = 1 }
  fem.shell{ study = study, on = thick, thickness = 4 }
  fem.fix{ study = study, on = kit.edge(thin, 0, 5, 0) }
  fem.force{ study = study, on = kit.edge(thick, 100, 5, 0), total = { 1000, 0, 0 } }
  fem.solve{ study = study, solver = solver }
  within(at(study, 49.9, 4, 0).stress.xx, 100, 1e-3)
  within(at(study, 50.1, 4, 0).stress.xx, 25, 1e-3)
end)

kit.calculix_case("only the material that yields has plastic strain", function()
  local study = stretched({ kind = "plastic", mesh = "mapped", steps = 2 }, 0.2)
  fem.material{ study = study, on = cad.body.list{}[1], material = { like = "Steel", young = 200000, poisson = 0,
    yield = 250, tangent = 20000 } }
  fem.solve{ study = study }
  within(at(study, 53, 9.9, 4).stress.mises, 250 + 20000 * (0.002 - 250 / 200000), 0.01)
  within(at(study, 53, 10.1, 4).stress.xx, 4, 0.05)
  assert(at(study, 53, 9.9, 4).plastic_strain > 6e-4)
  kit.same(at(study, 53, 10.1, 4).plastic_strain, 0)
end)

kit.case("lists, graphs, files and the neutral form have both sides", function()
  local study = stretched{ mesh = "mapped", order = "linear" }
  local nodes = fem.solve{ study = study }.nodes
  local on_joint = nodes // 3
  kit.same(#fem.extremes{ study = study, count = 9999 }, nodes)
  kit.same(#fem.extremes{ study = study, min = 100, count = 9999 }, 2 * on_joint)
  kit.same(#fem.extremes{ study = study, max = 100, count = 9999 }, 2 * on_joint)
  local graph = fem.graph{ study = study, from = { 53, 0.01, 4 }, to = { 53, 19.01, 4 } }
  for _, point in ipairs(fem.values{ of = graph }.points) do
    within(point[2], point[1] < 9.99 and 200 or 2, 1e-6)
  end

  fem.export{ study = study, path = "strips.vtu" }
  local function array(name)
    local numbers = {}
    for word in io.open("strips.vtu"):read("a"):match('Name="' .. name .. '"[^>]*>([^<]*)'):gmatch("%S+") do
      numbers[#numbers + 1] = tonumber(word)
    end
    return numbers
  end
  local corners, mises, reactions, pull = array("connectivity"), array("mises"), array("reaction"), 0
  kit.same(#mises, nodes + on_joint)
  for i, corner in ipairs(corners) do
    within(mises[corner + 1], mises[corners[i - (i - 1) % 8] + 1], 1e-6)
  end
  for i = 1, #reactions, 3 do
    pull = pull + math.max(reactions[i], 0)
  end
  within(pull, 20200, 1e-6)

  kit.reopen()
  has_sides(study, tension, 200, 2)
  local neutral = fem.read{ study = study }
  has_sides(fem.feed(neutral), tension, 200, 2)
  local stray = { name = "f", values = neutral.points,
    jumps = { nodes = { 1 }, elements = { 999 }, values = { 1, 2, 3 } } }
  kit.refused(fem.feed, { study = study, steps = { { fields = { stray } } } }, "jumps: expected")
end)
