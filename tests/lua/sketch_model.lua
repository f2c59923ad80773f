local kit, sketching = require("kit"), require("sketching")
local case, near, same, has, refused, set = kit.case, kit.near, kit.same, kit.has, kit.refused, kit.set
local new, hold, get, at = sketching.new, sketching.hold, sketching.get, sketching.at
local pi, sqrt = math.pi, math.sqrt

case("loops within loops are holes and islands, and construction and stray curves are left out", function()
  local s = new()
  local corners = s.plate(100, 80)
  s.circle({ 40, 40 }, 30)
  s.circle({ 40, 40 }, 10)
  s.circle({ 85, 10 }, 5)
  s.chain(false, { corners[1], { -10, -10 }, { -20, 0 } })
  local diagonal = cad.sketch.line{ from = corners[1], to = corners[3], construction = true }
  near(s.area(), 8000 - 825 * pi)
  local ring = kit.shape(cad.solid.revolve{ profile = s.sketch, axis = "x", at = { 0, -30, 0 }, angle = 180 })
  near(ring.volume, pi * (8000 * 70 - 800 * pi * 70 - 25 * pi * 40))
  same(ring.solids, 2)
  cad.sketch.set{ of = diagonal, construction = false }
  has(cad.feature.list{}[2].reason, "branches at this point: 0, 0, 0")
end)

case("regions between curves that cross are chosen, and follow", function()
  local s = new()
  local corners, sides = s.plate(40, 30)
  local ring = s.circle(corners[3], 10)
  hold("radius", { ring }, 10, "r")
  s.line({ -5, 10 }, { 1000, 10 })
  s.circle({ 10, 20 }, 3)
  local function choose(x, y, chosen)
    cad.sketch.region{ sketch = s.sketch, at = { x, y }, chosen = chosen }
  end
  choose(20, 20)
  near(s.area(), 800 - 34 * pi)
  choose(45, 30)
  refused(cad.solid.extrude, { profile = s.sketch }, "at this point")
  choose(38, 28)
  choose(20, 5)
  local solid = cad.solid.extrude{ profile = s.sketch, height = 1 }
  same(kit.shape(solid).faces, 8)
  cad.sketch.fillet{ at = corners[1], radius = 2 }
  cad.param.assign{ values = { w = 90, h = 60, r = 20 } }
  near(kit.volume(solid), 5400 + 291 * pi - 4 * kit.CORNER)
  choose(20, 5, false)
  near(kit.volume(solid), 4500 + 291 * pi)
  cad.sketch.set{ of = sides[4], construction = true }
  has(s.status().reason, "is lost")
  refused(cad.sketch.region, { sketch = s.sketch, at = { -9, -9 } }, "no curves close")
end)

case("the regions of random curves are sound, and hold the place that chose them", function()
  math.randomseed(7)
  for _ = 1, 12 do
    cad.file.new{}
    local s = new()
    s.plate(10, 10)
    for _ = 1, 3 do
      s.line({ -1, math.random() * 10 }, { 11, math.random() * 10 })
    end
    local wave = { { 2, -1 }, { 1 + math.random() * 8, 3 }, { 1 + math.random() * 8, 7 }, { 8, 11 } }
    cad.sketch.spline{ sketch = s.sketch, points = wave }
    s.circle({ 5, 5 }, 1 + math.random() * 3)
    local x, y = math.random() * 10, math.random() * 10
    cad.sketch.region{ sketch = s.sketch, at = { x, y } }
    local solid = cad.solid.extrude{ profile = s.sketch, height = 1 }
    near(cad.geometry.distance{ from = solid, to = { x, y, 0.5 } }.distance, 0)
    assert(kit.shape(solid).valid and kit.shape(solid).solids == 1 and kit.volume(solid) < 100)
  end
end)

case("each base plane has x level, and extrudes along its normal", function()
  for plane, corner in pairs{ xy = { 4, 3, 7 }, xz = { 4, -7, 3 }, yz = { 7, 4, 3 } } do
    cad.file.new{}
    local s = new{ plane = plane, offset = 5 }
    s.plate(4, 3)
    local solid = cad.solid.extrude{ profile = s.sketch, height = 2 }
    near(cad.geometry.closest{ of = solid, to = cad.vector(corner) * 9 }.point, corner)
  end
end)

case("a sketch on a face follows it, and so does what is projected into it", function()
  cad.param.assign{ values = { length = 40, height = 10, bore = 6 } }
  local block = cad.solid.box{ size = { "length", 30, "height" } }
  cad.solid.hole{ target = block, at = { "length / 4", 15, "height" }, diameter = "bore" }
  local s = new{ face = cad.select.faces{ normal = "z" } }
  local rim = cad.sketch.project{ sketch = s.sketch, edges = kit.edge(block, 13, 15, 0),
    construction = false }.curves[1]
  local side = cad.sketch.project{ sketch = s.sketch, edges = kit.edge(block, 20, 0, 0) }.curves[1]
  local corner = cad.sketch.project{ sketch = s.sketch,
    vertices = cad.select.vertices{ near = { 40, 30, 0 } } }.points[1]
  local outer = s.circle(get(rim).points[1], 7)
  hold("distance", { rim, outer }, 2)
  s.is("full")
  local boss = cad.solid.extrude{ profile = s.sketch, height = 4 }
  refused(cad.sketch.project, { sketch = s.sketch, edges = kit.edge(boss, 5, 15, 14) }, "before the sketch")
  kit.reopen()
  cad.param.assign{ values = { length = 80, height = 25, bore = 12 } }
  near(kit.shape(boss).centroid, { 20, 15, 27 })
  near({ kit.volume(boss), get(side).length, at(corner) }, { 4 * 28 * pi, 80, { 80, 30 } })
  cad.feature.suppress{ feature = "Hole 1" }
  has(s.status().reason, "is lost")
  near(kit.volume(boss), 4 * 28 * pi)
end)

case("a circle that is seen aslant or edge on is projected as it looks", function()
  local disc = cad.curve.circle{ radius = 10, axis = { 0, 3, 4 } }
  local s, t = new(), new{ plane = "yz" }
  cad.sketch.project{ sketch = s.sketch, edges = cad.select.edges{ of = disc }, construction = false }
  near(get(cad.sketch.project{ sketch = t.sketch, edges = cad.select.edges{ of = disc } }.curves[1]).length, 20)
  near(s.area(), 80 * pi, 1e-4)
end)

case("a sketch on a datum plane, or on paper, follows that", function()
  set("tilt", 90)
  local datum = cad.datum.plane{ offset = 10, angle = "tilt" }
  local s = new{ datum = datum }
  local corners = s.plate(4, 3)
  near(get(corners[3]).position, { 4, 0, 13 })
  set("tilt", 30)
  near(kit.shape(s.sketch).max, { 4, 1.5 * sqrt(3), 11.5 })
  cad.feature.suppress{ feature = datum }
  has(cad.feature.list{}[2].reason, "is suppressed")
  cad.feature.resume{ feature = datum }
  same(cad.feature.list{}[2].status, "ok")
  cad.command{ id = "mock.sheet", kind = "feature", run = function()
    cad.result.set{ value = { paper = true, plane = { origin = { 0, 0, 0 }, x = { 1, 0, 0 }, normal = { 0, 0, 1 } } } }
  end }
  new{ datum = cad.mock.sheet{} }.circle({ 0, 0 }, 5)
  same(#cad.body.list{}, 1)
  refused(cad.sketch.new, { datum = kit.box(1, 1, 1) }, "no plane")
end)

case("a sketch does not spin when its face tilts", function()
  set("tilt", 0)
  local block = kit.box(40, 30, 10)
  cad.solid.rotate{ target = block, axis = "y", angle = "tilt" }
  local point = new{ face = cad.select.faces{ normal = "z" } }.point(20, 5)
  set("tilt", 30)
  near(get(point).position, { 10 * sqrt(3) + 5, 5, 5 * sqrt(3) - 10 })
end)

case("the faces of a solid keep their names while its sketch is edited, and notes rerun nothing", function()
  local s = new()
  local corners, sides = s.plate(40, 30)
  local solid = cad.solid.extrude{ profile = s.sketch, height = 10 }
  cad.solid.fillet{ edges = kit.edge(solid, 40, 30, 5), radius = 3 }
  local hole = s.circle({ 10, 10 }, 2)
  cad.sketch.chamfer{ at = corners[1], distance = 2 }
  set("w", 60)
  near(kit.volume(), 10 * (1800 - 4 * pi - 2 - 9 * kit.CORNER))
  cad.sketch.remove{ of = hole }
  local note = cad.sketch.line{ sketch = s.sketch, from = { 1, 1 }, to = { 5, 5 }, construction = true }
  hold("distance", { note }, 3, "note")
  same(table.concat(set("note", 4).rerun), "Sketch 1")
  cad.sketch.remove{ of = sides[3] }
  has(cad.feature.list{}[2].reason, "not closed")
end)

case("random edits undo, replay from a recording, and regenerate to the same sketch", function()
  math.randomseed(5)
  local s, states = new(), {}
  local function any(list)
    local items = cad.sketch.list{ sketch = s.sketch }[list]
    return items[math.random(math.max(#items, 1))]
  end
  local function place()
    return { math.random(-40, 40), math.random(-40, 40) }
  end
  local function summary()
    local sketch, parts = cad.feature.find{ name = "Sketch 1" }, {}
    for _, point in ipairs(cad.sketch.list{ sketch = sketch }.points) do
      table.insert(parts, ("%.5f %.5f"):format(at(point)[1] + 1e-9, at(point)[2] + 1e-9))
    end
    return cad.sketch.status{ sketch = sketch }.state .. table.concat(parts, ", ")
  end
  local kinds = { "horizontal", "parallel", "tangent", "equal", "distance", "angle", "coincident", "fix", "radius" }
  local edits = {
    function() s.line(any("points") or place(), place()) end,
    function() s.circle(place(), math.random(3, 20)) end,
    function() cad.sketch.arc{ from = any("points"), to = place(), through = place() } end,
    function() cad.sketch.rectangle{ sketch = s.sketch, from = place(), to = place() } end,
    function() hold(kinds[math.random(#kinds)], { any("curves"), any("curves") }) end,
    function() hold(kinds[math.random(#kinds)], { any("curves") }) end,
    function() hold("distance", { any("points"), any("points") }, math.random(5, 60)) end,
    function() cad.sketch.trim{ of = any("curves"), at = place() } end,
    function() cad.sketch.split{ of = any("curves"), at = place() } end,
    function() cad.sketch.fillet{ at = any("points"), radius = 2 } end,
    function() cad.sketch.offset{ of = any("curves"), distance = 2 } end,
    function() cad.sketch.mirror{ of = any("curves"), about = any("curves") } end,
    function() cad.sketch.copy{ of = any("curves"), by = place(), angle = 30 } end,
    function() cad.sketch.drag{ of = any("points"), to = place() } end,
    function() cad.sketch.remove{ of = any(({ "points", "curves", "constraints" })[math.random(3)]) } end,
  }
  for _ = 1, 250 do
    local ok, fault = pcall(edits[math.random(#edits)])
    assert(ok or not fault:find("panicked") and not fault:find("damaged"), fault)
    if s.status().reason then
      cad.history.undo{}
    end
    states[cad.history.state{}] = summary()
  end
  local last = summary()
  cad.record.write{ path = "sketch.lua", whole = true }
  kit.reopen()
  cad.feature.regenerate{}
  same(summary(), last)
  for state, expected in pairs(states) do
    cad.history.go{ to = state }
    same(summary(), expected)
  end
  cad.file.new{}
  dofile("sketch.lua")
  same(summary(), last)
end)
