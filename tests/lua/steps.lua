-- References hold while the steps inside a feature come and go, and while its command gains versions.
local kit = require("kit")
local near, same, pi = kit.near, kit.same, math.pi

local function edit(feature, set)
  return cad.feature.edit{ feature = feature, set = set }.failed
end

-- What a chamfer of 1 takes from the rim of a hole.
local function chamfered(diameter)
  return pi * (diameter / 2 + 1 / 3)
end

cad.command{
  id = "test.plate", kind = "feature",
  params = {
    { name = "pilot", type = "boolean", default = true }, { name = "extra", type = "boolean", default = false },
    { name = "bore", type = "length", default = 6 },
  },
  run = function(p)
    local plate = kit.box(60, 20, 5)
    if p.pilot then
      cad.solid.hole{ target = plate, at = { 10, 10, 5 }, diameter = 3 }
    end
    cad.solid.hole{ target = plate, at = { 45, 10, 5 }, diameter = p.bore }
    if p.extra then
      cad.solid.hole{ target = plate, at = { 25, 10, 5 }, diameter = 3 }
    end
    return plate
  end,
}

kit.case("a dropped step takes only its own references along, and brings them back", function()
  local plate = cad.test.plate{}
  cad.solid.chamfer{ name = "small", edges = kit.edge(plate, 11.5, 10, 5), distance = 1 }
  cad.solid.chamfer{ name = "large", edges = kit.edge(plate, 48, 10, 5), distance = 1 }
  local failed = edit(plate, { pilot = false, bore = 8 })
  same(#failed, 1)
  same(failed[1].name, "small")
  near(kit.volume(), 6000 - 80 * pi - chamfered(8))
  kit.reopen()
  same(#cad.feature.regenerate{}.failed, 1)
  same(#edit("Plate 1", { pilot = true }), 0)
  near(kit.volume(), 6000 - (80 + 11.25) * pi - chamfered(8) - chamfered(3))
  same(edit("Plate 1", { pilot = false, extra = true })[1].name, "small")
  near(kit.volume(), 6000 - (80 + 11.25) * pi - chamfered(8))
end)

kit.case("a step that is added before another", function()
  local plate = cad.test.plate{ pilot = false }
  cad.solid.chamfer{ edges = kit.edge(plate, 48, 10, 5), distance = 1 }
  same(#edit(plate, { pilot = true }), 0)
  near(kit.volume(), 6000 - (45 + 11.25) * pi - chamfered(6))
end)

kit.case("a loop that skips any of its shapes", function()
  cad.command{ id = "test.strip", kind = "feature", params = { { name = "mask", type = "integer" } }, run = function(p)
    local strip = cad.shape.box{ size = { 100, 20, 5 } }
    for i = 1, 6 do
      if p.mask >> i & 1 == 1 then
        local drill = cad.shape.transform{ shape = cad.shape.cone{ radius = 2, height = 5 }, by = { 14 * i, 10, 0 } }
        strip = cad.shape.combine{ shape = strip, tool = drill, operation = "cut" }
      end
    end
    return strip
  end }
  local mask, rims = 126, {}
  local strip = cad.test.strip{ mask = mask }
  for i = 1, 6 do
    rims[i] = kit.edge(strip, 14 * i + 2, 10, 5)
  end
  math.randomseed(11)
  for _ = 1, 30 do
    mask = mask ~ 1 << math.random(6)
    edit(strip, { mask = mask })
    for i, rim in ipairs(rims) do
      local is_found, edge = pcall(cad.measure.edge, { edge = rim })
      same(is_found, mask >> i & 1 == 1)
      if is_found then
        near(edge.centroid, { 14 * i, 10, 5 })
      end
    end
  end
end)

local function define_peg(version, migrate, run, parameter)
  cad.command{ id = "test.peg", kind = "feature", version = version, migrate = migrate, run = run,
    params = { { name = parameter, type = "length" } } }
end

kit.case("a new version migrates the arguments and the names of steps", function()
  define_peg(nil, nil, function(p)
    return cad.solid.cylinder{ name = "stem", radius = p.radius, height = 10 }
  end, "radius")
  local peg = cad.test.peg{ radius = 3 }
  cad.solid.chamfer{ edges = kit.edge(peg, 3, 0, 10), distance = 1 }
  cad.command{ id = "test.peg_migrate", kind = "step", internal = true,
    params = { { name = "version", type = "integer" }, { name = "args", type = "any" } },
    run = function(p)
      return { args = { diameter = 2 * p.args.radius }, steps = { shank = "stem" } }
    end }
  define_peg(2, "test.peg_migrate", function(p)
    return cad.solid.cylinder{ name = "shank", radius = p.diameter / 2, height = 10 }
  end, "diameter")
  same(#edit(peg, { diameter = 8 }), 0)
  near(kit.volume(), 160 * pi - pi * (4 - 1 / 3))
  kit.reopen()
  same(#cad.feature.regenerate{}.failed, 0)

  define_peg(nil, nil, function() end, "radius")
  kit.has(cad.feature.regenerate{}.failed[1].reason, "version 2 of test.peg")
  near(kit.volume(), 160 * pi - pi * (4 - 1 / 3))
end)

kit.case("without a migration, a feature keeps its version", function()
  local function run(p)
    return kit.box(p.size, cad.result.own{}.version, 1)
  end
  define_peg(nil, nil, run, "size")
  local old = cad.test.peg{ size = 5 }
  define_peg(3, nil, run, "size")
  local new = cad.test.peg{ size = 5 }
  cad.feature.regenerate{}
  near({ kit.volume(old), kit.volume(new) }, { 5, 15 })
end)

kit.case("the rows of a table keep their references, also when there are as many as before", function()
  cad.command{ id = "test.rail", kind = "feature", run = function()
    local rail = kit.box(100, 20, 5)
    for x in io.lines("places.txt", "n") do
      cad.solid.hole{ target = rail, at = { x, 10, 5 }, diameter = 4 }
    end
    return rail
  end }
  for places, expected in pairs{ ["40 60 80"] = 40, ["60 20 40"] = 40, ["20 45 60"] = 45, ["20 60 80"] = false } do
    cad.file.new{}
    assert(io.open("places.txt", "w")):write("20 40 60"):close()
    local rim = kit.edge(cad.test.rail{}, 42, 10, 5)
    assert(io.open("places.txt", "w")):write(places):close()
    cad.feature.update{}
    local is_found, edge = pcall(cad.measure.edge, { edge = rim })
    same(is_found and math.floor(edge.centroid[1] + 0.5), expected)
  end
end)
