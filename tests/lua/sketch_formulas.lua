local kit, sketching = require("kit"), require("sketching")
local case, follows, near, same, has, set = kit.case, kit.follows, kit.near, kit.same, kit.has, kit.set
local new, hold, get, at = sketching.new, sketching.hold, sketching.get, sketching.at
local pi = math.pi

local function extrude(s)
  cad.solid.extrude{ profile = s.sketch, height = 1 }
end

local function rectangle(s, from, to)
  return cad.sketch.rectangle{ sketch = s.sketch, from = from, to = to }
end

local function spans(low, high)
  local shape = kit.shape()
  near({ shape.min[1], shape.min[2], shape.max[1], shape.max[2] }, { low[1], low[2], high[1], high[2] }, 1e-6)
end

follows("a rectangle follows its corner, to either side", { 10, 400, 0.5, -7, 20 }, function()
  local s = new()
  rectangle(s, { 0, 0 }, { "a", 10 })
  same(s.status().state, "under")
  extrude(s)
  return function(a)
    near(kit.volume(), 10 * math.abs(a))
    spans({ math.min(a, 0), 0 }, { math.max(a, 0), 10 })
  end
end)

follows("a circle follows its center and its radius", { 10, 3, 50 }, function()
  local s = new()
  s.circle({ "2 * a", "-a" }, "a / 2")
  s.is("full")
  extrude(s)
  return function(a)
    near(kit.volume(), pi * a * a / 4)
    near(kit.shape().centroid, { 2 * a, -a, 0.5 })
  end
end)

follows("points, lines and polylines follow", { 10, 3, 50 }, function()
  local s = new()
  local apex = s.point(0, "a")
  local points = s.chain(false, { apex, { 0, 0 }, { "2 * a", 0 } })
  s.line(points[3], apex)
  extrude(s)
  return function(a) near(kit.volume(), a * a) end
end)

follows("a slanted slot follows, and its numbers stay", { 30, 4, 90, -20 }, function()
  local s = new()
  cad.sketch.slot{ sketch = s.sketch, from = { 0, 0 }, to = { "a", 10 }, radius = 3 }
  extrude(s)
  return function(a)
    near(kit.volume(), 9 * pi + 6 * math.sqrt(a * a + 100))
    near(kit.shape().centroid, { a / 2, 5, 0.5 }, 1e-6)
  end
end)

follows("a slot follows its radius", { 3, 0.5, 40 }, function()
  local s = new()
  cad.sketch.slot{ sketch = s.sketch, from = { 0, 0 }, to = { 20, 0 }, radius = "a" }
  extrude(s)
  return function(a) near(kit.volume(), pi * a * a + 40 * a) end
end)

follows("an arc about a center follows its angle all the way round", { 60, 90, 180, 200, 330, 10 }, function()
  local s = new()
  set("r", 10)
  local points = s.chain(false, { { "r", 0 }, { 0, 0 }, { "r * cos(a)", "r * sin(a)" } })
  cad.sketch.arc{ center = points[2], from = points[1], to = points[3] }
  same(#s.status().conflict, 0)
  extrude(s)
  return function(a) near(kit.volume(), 50 * math.rad(a)) end
end)

local function segment(chord, height)
  local radius = (chord * chord / 4 + height * height) / (2 * height)
  return radius * radius * math.acos(1 - height / radius) - (radius - height) * chord / 2
end

follows("an arc follows the place that it passes through", { 4, 10, 25, 1 }, function()
  local s = new()
  local points = s.chain(false, { { 0, 0 }, { 20, 0 } })
  cad.sketch.arc{ from = points[1], to = points[2], through = { 10, "a" } }
  extrude(s)
  return function(a) near(kit.volume(), segment(20, a)) end
end)

case("such an arc cannot bulge the other way, and a radius takes over from its place", function()
  set("a", 4)
  local s = new()
  local arc = cad.sketch.arc{ sketch = s.sketch, from = { 0, 0 }, to = { 20, 0 }, through = { 10, "a" } }
  has(set("a", -4).failed[1].reason, "a = -4")
  set("a", 4)
  hold("fix", { get(arc).points[2], get(arc).points[3] })
  hold("radius", { arc }, 30)
  s.is("full")
  set("a", 9)
  near(get(arc).radius, 30)
end)

follows("a spline follows its points", { 10, 30, 2 }, function()
  local s = new()
  local points = s.chain(false, { { -10, 0 }, { 10, 0 } })
  cad.sketch.spline{ points = { points[1], { 0, "a" }, points[2] } }
  extrude(s)
  return function(a) near(cad.geometry.closest{ of = s.sketch, to = { 0, a + 1e-3, 0 } }.point, { 0, a, 0 }) end
end)

follows("formulas outlast fillets, chamfers, an offset and a mirror", { 40, 300, 16 }, function()
  local s = new()
  local plate = rectangle(s, { 5, 0 }, { "5 + a", 20 })
  cad.sketch.fillet{ at = { plate.points[1], plate.points[3] }, radius = "a / 50" }
  cad.sketch.chamfer{ at = plate.points[2], distance = 2 }
  local ring = s.circle({ "5 + a / 2", 10 }, "a / 100")
  local outer = cad.sketch.offset{ of = ring, distance = 1 }
  local axis = cad.sketch.line{ sketch = s.sketch, from = { 0, 0 }, to = { 0, 10 }, construction = true }
  local curves = cad.sketch.list{ sketch = s.sketch }.curves
  cad.sketch.mirror{ of = { curves, outer }, about = axis }
  same(#s.status().conflict, 0)
  extrude(s)
  return function(a)
    near(kit.volume(), 2 * (20 * a - 2 * kit.CORNER * (a / 50) ^ 2 - 2 - pi * (1 + a / 50)))
    spans({ -5 - a, 0 }, { 5 + a, 20 })
  end
end)

follows("a trimmed line still heads for its formula", { 20, 40, 12 }, function()
  local s = new()
  local corner = s.chain(false, { { 0, 0 }, { 10, 0 } })
  local wall = s.line(corner[2], { 10, 50 })
  local slope = s.line(corner[1], { 20, "a" })
  cad.sketch.trim{ of = slope, at = { 19, 19 } }
  cad.sketch.trim{ of = wall, at = { 10, 49 } }
  extrude(s)
  return function(a) near(kit.volume(), 10 * a / 4) end
end)

follows("copies follow their pitch and their original", { 20, 50, 12 }, function()
  local s = new()
  cad.sketch.copy{ of = rectangle(s, { 0, 0 }, { "a / 2", 4 }), by = { "a", 0 }, count = 3 }
  extrude(s)
  return function(a)
    near(kit.volume(), 8 * a)
    spans({ 0, 0 }, { 3.5 * a, 4 })
  end
end)

follows("copies of dimensioned geometry follow a center and an offset", { 20, 50, 12 }, function()
  local s = new()
  local _, sides = s.plate(4, 2)
  cad.sketch.copy{ of = sides, angle = 90, center = { "a", 0 }, by = { 0, "-a" } }
  s.is("full")
  set("w", 6)
  extrude(s)
  return function(a)
    near(kit.volume(), 24)
    spans({ 0, -2 * a }, { a, 2 })
  end
end)

follows("what is moved follows the offset, and keeps its own formulas when it is turned", { 20, 50, 12 }, function()
  local s = new()
  local plate = rectangle(s, { 0, 0 }, { "a", 4 })
  cad.sketch.move{ of = plate, angle = 90, by = { "2 * a", 1 } }
  extrude(s)
  return function(a) spans({ 2 * a - 4, 1 }, { 2 * a, a + 1 }) end
end)

follows("a library's sketch follows the place that it is given, and brings its formulas", { 20, 50, -12 }, function()
  local s = new()
  set("side", 4)
  rectangle(s, { 0, 0 }, { "side", 3 })
  cad.sketch.save{ sketch = s.sketch, library = "formulas.krx", replace = true }
  cad.feature.remove{ feature = s.sketch }
  local placed = cad.sketch.place{ library = "formulas.krx", at = { "a", 1 } }
  set(placed.parameters.side, 6)
  extrude(placed)
  return function(a) spans({ a, 1 }, { a + 6, 4 }) end
end)

case("a dimension takes over from a formula, with no conflict, and undo gives it back", function()
  cad.param.assign{ values = { a = 10, b = 5 } }
  local s = new()
  local plate = rectangle(s, { 0, 0 }, { "a", "b" })
  same(table.concat(get(plate.points[3]).formula, " "), "a b")
  hold("fix", { plate.points[1] })
  s.is("full")
  hold("distance", { plate.curves[1] }, 30)
  s.is("full")
  cad.param.assign{ values = { a = 12, b = 6 } }
  near(at(plate.points[3]), { 30, 6 })
  cad.history.undo{}
  cad.history.undo{}
  set("a", 14)
  near(at(plate.points[3]), { 14, 5 })
  cad.sketch.constrain{ kind = "distance", on = plate.curves[1], or_reference = true }
  cad.param.remove{ name = "a" }
  near(at(plate.points[3]), { 14, 5 })
end)

case("a constraint moves numbers before it ends a formula", function()
  set("a", 20)
  local s = new()
  local plate = rectangle(s, { 0, 0 }, { "a", 10 })
  hold("fix", { plate.points[1] })
  hold("equal", { plate.curves[1], plate.curves[2] })
  s.is("full")
  set("a", 35)
  near(at(plate.points[3]), { 35, 35 })
end)

case("a formula that a constraint rules out was only a first guess", function()
  set("a", 20)
  local s = new()
  local ring, point = s.circle({ 0, 0 }, 10), s.point("a", 15)
  hold("fix", { ring })
  hold("on", { point, ring })
  s.is("under", 1)
  near(at(point), { 8, 6 }, 1e-3)
end)

case("numbers stay first guesses, which a drag and Add missing dimensions take", function()
  set("a", 20)
  local s = new()
  local plate = rectangle(s, { 0, 0 }, { "a", "1 cm" })
  s.is("under", 3)
  cad.sketch.drag{ of = plate.points[3], to = { 50, 14 } }
  near(at(plate.points[3]), { 20, 14 }, 1e-5)
  set("a", 25)
  near(at(plate.points[3]), { 25, 14 }, 1e-5)
  same(#cad.sketch.complete{ sketch = s.sketch } >= 3, true)
  s.is("full")
  set("a", 30)
  near(at(plate.points[3]), { 30, 14 }, 1e-5)
end)

case("a value that leaves no shape fails the sketch, and edits meanwhile keep the formula", function()
  set("a", 20)
  local s = new()
  local ring = s.circle({ 0, 0 }, "a")
  has(set("a", -1).failed[1].reason, "a = -1")
  s.point(1, 1)
  set("a", 7)
  near(get(ring).radius, 7)
end)

case("formulas follow a parameter's new name", function()
  set("a", 20)
  local s = new()
  local ring = s.circle({ "a", 0 }, "a / 2")
  hold("vertical_distance", { get(ring).points[1] }, 3, "rise")
  cad.param.rename{ name = "a", to = "bore" }
  cad.param.rename{ name = "rise", to = "lift" }
  cad.param.assign{ values = { bore = 8, lift = 5 } }
  near({ get(ring).radius, at(ring) }, { 4, { 8, 5 } })
end)

case("numbers give way to a dimension, but not to a formula", function()
  cad.param.assign{ values = { a = 40, r = 2 } }
  local s = new()
  local plate = rectangle(s, { 0, 0 }, { "a", 10 })
  local arcs = cad.sketch.fillet{ at = plate.points, radius = "r" }
  has(set("a", 3).failed[1].reason, "a = 3")
  set("a", 40)
  same(#set("r", 8).failed, 0)
  near({ get(arcs[1]).radius, at(plate.points[3])[1] }, { 8, 40 })
end)

case("after any random edit or change of value, each formula that remains holds, or the sketch has failed", function()
  math.randomseed(3)
  local obeyed = 0
  for _ = 1, 12 do
    cad.file.new{}
    cad.param.assign{ values = { a = 10, b = 25 } }
    local s = new()
    local function any(list)
      local items = cad.sketch.list{ sketch = s.sketch }[list]
      return items[math.random(math.max(#items, 1))]
    end
    local function number()
      return ({ math.random(-40, 40), ("a + %d"):format(math.random(-30, 30)), "-b" })[math.random(3)]
    end
    local function place()
      return { number(), number() }
    end
    local kinds = { "horizontal", "parallel", "tangent", "equal", "distance", "angle", "coincident", "fix", "radius" }
    local edits = {
      function() s.line(any("points") or place(), place()) end,
      function() s.circle(place(), "a / 2") end,
      function() rectangle(s, place(), place()) end,
      function() cad.sketch.arc{ from = any("points"), to = place(), through = place() } end,
      function() cad.sketch.slot{ sketch = s.sketch, from = place(), to = place(), radius = 2 } end,
      function() hold(kinds[math.random(#kinds)], { any("curves"), any("curves") }) end,
      function() hold(kinds[math.random(#kinds)], { any("curves") }) end,
      function() hold("distance", { any("points"), any("points") }, math.random(5, 60)) end,
      function() cad.sketch.trim{ of = any("curves"), at = { math.random(-40, 40), 0 } } end,
      function() cad.sketch.fillet{ at = any("points"), radius = 1 } end,
      function() cad.sketch.mirror{ of = any("curves"), about = any("curves") } end,
      function() cad.sketch.copy{ of = any("curves"), by = place() } end,
      function() cad.sketch.drag{ of = any("points"), to = { math.random(-40, 40), 0 } } end,
      function() cad.sketch.remove{ of = any(({ "points", "curves", "constraints" })[math.random(3)]) } end,
      function() cad.param.assign{ values = { a = 8 + 4 * math.random(), b = 20 + 9 * math.random() } } end,
    }
    for _ = 1, 40 do
      local ok, fault = pcall(edits[math.random(#edits)])
      assert(ok or not fault:find("panicked") and not fault:find("damaged"), fault)
      if s.status().reason then
        cad.history.undo{}
      end
      for _, conflict in ipairs(s.status().conflicts) do
        for _, culprit in ipairs(conflict.constraints) do
          assert(get(culprit).type ~= "point", "a formula is in a conflict")
        end
      end
      for _, point in ipairs(cad.sketch.list{ sketch = s.sketch }.points) do
        for axis, formula in ipairs(get(point).formula or {}) do
          if formula then
            near(at(point)[axis], cad.param.evaluate{ value = formula }, 1e-6)
            obeyed = obeyed + 1
          end
        end
      end
    end
  end
  assert(obeyed > 1000)
end)

follows("the copies of a bolt circle follow their angle and its radius", { 30, 90, 100, -45 }, function()
  set("r", 20)
  local s = new()
  local bolt = s.circle({ "r + 5", 3 }, 2)
  hold("diameter", { bolt }, 4)
  local copies = cad.sketch.copy{ of = bolt, angle = "a", center = { 5, 3 }, count = 2 }
  extrude(s)
  set("r", 25)
  return function(a)
    near(kit.volume(), 3 * pi * 4)
    for step, point in ipairs(copies.points) do
      local angle = math.rad(step * a)
      near(at(point), { 5 + 25 * math.cos(angle), 3 + 25 * math.sin(angle) })
    end
  end
end)

follows("a move follows its angle, and then its offset", { 10, 200, 90 }, function()
  local s = new()
  local points, curves = s.chain(true, { { 0, 0 }, { 10, 0 }, { 0, 5 } })
  cad.sketch.move{ of = curves, angle = "a", by = { "a / 10", 1 } }
  extrude(s)
  return function(a)
    near(kit.volume(), 25)
    near(at(points[2]), { 10 * math.cos(math.rad(a)) + a / 10, 10 * math.sin(math.rad(a)) + 1 })
  end
end)
