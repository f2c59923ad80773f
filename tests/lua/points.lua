-- Points and directions that are references, and holes and bosses that sit on faces.
local kit = require("kit")
local near, pi = kit.near, math.pi

local function vertex(of, ...)
  return cad.select.vertices{ of = of, near = { ... } }
end

local function ball_at(place)
  local ball = cad.solid.sphere{ radius = 1, at = place }
  return function()
    return kit.shape(ball).centroid
  end
end

kit.follows("each kind of reference is a point", { 10, 25, 14 }, function()
  local block = cad.solid.box{ size = { "a", 20, "a / 2" } }
  local post = cad.solid.cylinder{ radius = 4, height = "a", at = { "2 * a", 50, 0 } }
  local globe = cad.solid.sphere{ radius = 3, at = { 0, -50, "a" } }
  local corner, middle = ball_at(vertex(block, 10, 20, 5)), ball_at(kit.edge(block, 5, 0, 5))
  local centroid, rim = ball_at(kit.face(block, 5, 10, 5)), ball_at(kit.edge(post, 24, 50, 10))
  local on_axis, center = ball_at(kit.face(post, 24, 50, 5)), ball_at(kit.face(globe, 3, -50, 10))
  local on_face = ball_at{ on = kit.face(block, 5, 10, 5), near = { 2, "a / 5", 99 } }
  local on_wall = ball_at{ on = kit.face(post, 24, 50, 5), near = { 500, 50, 3 } }
  local datum = ball_at(cad.datum.plane{ offset = "3 * a" })
  cad.datum.axis{ name = "spindle", at = { "a", 1, 2 } }
  local named = ball_at("spindle")
  return function(a)
    near(corner(), { a, 20, a / 2 })
    near(middle(), { a / 2, 0, a / 2 })
    near(centroid(), { a / 2, 10, a / 2 })
    near(rim(), { 2 * a, 50, a })
    near(on_axis(), { 2 * a, 50, a / 2 })
    near(center(), { 0, -50, a })
    near(on_face(), { 2, a / 5, a / 2 })
    near(on_wall(), { 2 * a + 4, 50, 3 })
    near(datum(), { 0, 0, 3 * a })
    near(named(), { a, 1, 2 })
  end
end)

kit.follows("a direction follows a face, a rim and a datum all the way round", { 0, 80, 200, 300 }, function()
  local block = kit.box(20, 20, 20)
  cad.solid.hole{ target = block, at = { 20, 10, 10 }, axis = "-x", diameter = 4, depth = 5 }
  local face, rim = kit.face(block, 20, 2, 2), kit.edge(block, 20, 12, 10)
  cad.solid.rotate{ target = block, axis = "z", angle = "a" }
  local pins = {}
  for i, axis in ipairs{ face, rim, { on = face, reverse = true }, cad.datum.plane{ face = face } } do
    pins[i] = cad.solid.cylinder{ radius = 1, height = 10, axis = axis }
  end
  return function(a)
    for i, sign in ipairs{ 1, 1, -1, 1 } do
      near(kit.shape(pins[i]).centroid, { 5 * sign * math.cos(math.rad(a)), 5 * sign * math.sin(math.rad(a)), 0 })
    end
  end
end)

kit.follows("a list of points may hold references", { 10, 30, 20 }, function()
  local block = cad.solid.box{ size = { "a", 5, 5 } }
  local line = cad.curve.polyline{ points = { vertex(block, 0, 0, 0), vertex(block, 10, 0, 0), { "a", -7, 0 } } }
  return function(a)
    near(kit.length(line), a + 7)
  end
end)

kit.follows("a counterbore and a boss stay on their face", { 14, 20, 8 }, function()
  local plate = cad.solid.box{ size = { 60, 40, "a" } }
  local top = kit.face(plate, 30, 20, 14)
  cad.solid.counterbore{ face = top, at = { 20, 20, 0 }, diameter = 9, head_diameter = 18, head_depth = 5 }
  cad.solid.boss{ face = top, at = { 48, 20, 14 }, diameter = 10, height = 6, bore = 4 }
  return function(a)
    near(kit.volume(), 2400 * a - pi * (4.5 ^ 2 * (a - 5) + 81 * 5) + pi * (25 - 4) * 6)
    near(kit.shape().max[3], a + 6)
  end
end)

kit.follows("a hole on an imported face follows it when that is pushed", { 1, 6, 3 }, function()
  kit.box(40, 30, 10)
  cad.file.export{ path = "plate.step" }
  cad.history.undo{}
  local plate = cad.file.import{ path = "plate.step" }
  local top = kit.face(plate, 20, 15, 10)
  cad.solid.move_faces{ faces = top, by = { 0, 0, "a" } }
  cad.solid.hole{ face = top, diameter = "1/4 in", depth = 4 }
  return function(a)
    near(kit.volume(), 1200 * (10 + a) - 4 * pi * 3.175 ^ 2)
    near(cad.measure.holes{}[1].at, { 20, 15, 10 + a })
  end
end)

kit.case("holes at the points of a sketch keep their faces when a point goes", function()
  for _, is_on_top in ipairs{ true, false } do
    cad.file.new{}
    local plate = kit.box(60, 20, 5)
    local sketch = cad.sketch.new{ face = is_on_top and kit.face(plate, 9, 9, 5) or nil }
    local points = {}
    for i = 1, 3 do
      points[i] = cad.sketch.point{ sketch = sketch, at = { 15 * i, 10 } }
    end
    cad.solid.hole{ target = plate, sketch = sketch, diameter = 4, depth = 3 }
    cad.solid.chamfer{ edges = kit.edge(plate, 47, 10, is_on_top and 5 or 0), distance = 1 }
    near(kit.volume(), 6000 - 36 * pi - pi * 7 / 3)
    cad.sketch.remove{ of = points[1] }
    near(kit.volume(), 6000 - 24 * pi - pi * 7 / 3)
    near(ball_at(points[3])(), { 45, 10, is_on_top and 5 or 0 })
  end
end)

kit.case("a click on an instance drills its part there", function()
  local part = cad.object.active{}
  kit.box(40, 20, 10)
  cad.object.assembly{}
  local placed = cad.object.place{ object = part, at = { 100, 0, 0 }, angle = 90 }
  local top = kit.face(placed, 95, 30, 10)
  cad.solid.hole{ face = top, at = { on = top, near = { 95, 30, 10 } }, diameter = 4 }
  near(cad.measure.holes{ of = part }[1].at, { 30, 5, 10 })
end)

kit.case("a point whose face is gone fails, and numbers stay numbers", function()
  local plate = kit.box(40, 20, 10)
  local hole = cad.solid.hole{ target = plate, at = { 10, 10, 10 }, diameter = 4 }
  cad.solid.sphere{ name = "ball", radius = 1, at = kit.edge(plate, 12, 10, 10) }
  kit.has(cad.feature.suppress{ feature = hole }.failed[1].reason, "is lost")
  cad.feature.resume{ feature = hole }
  kit.same(kit.status("ball"), "ok")
  near(cad.feature.list{}[2].args.at, { 10, 10, 10 })
  kit.refused(cad.solid.sphere, { at = cad.select.vertices{ of = plate } }, "at: at most 1")
  kit.refused(cad.solid.cylinder, { axis = vertex(plate, 0, 0, 0) }, "axis: this has no direction")
  kit.refused(cad.solid.hole, { at = { 1, 1, 1 } }, "target must be given")
end)

kit.case("a formula stays one when a feature has its name", function()
  kit.set("gap", 40)
  local cube = kit.box(10, 10, 10)
  cad.solid.box{ name = "gap", size = { 1, 1, 1 }, at = { 0, 90, 0 } }
  near(cad.geometry.distance{ from = { "gap", 0, 0 }, to = cube }.distance, 30)
  near(cad.geometry.distance{ from = { "gap", "gap - 40", "gap - 40" }, to = cube }.distance, 30)
  near(cad.geometry.distance{ from = { "gap" }, to = cube }.distance, 80)
end)

kit.case("a hole stands on another instance's hole, however that was picked", function()
  for _, way in ipairs{ "assembly", "context", "part" } do
    cad.file.new{}
    kit.set("z", 3)
    local flange = cad.object.active{}
    cad.solid.hole{ target = kit.box(60, 10, 60), at = { 20, 10, 40 }, axis = "-y", diameter = 4 }
    local plate = cad.object.part{}
    kit.box(60, 5, 60)
    cad.object.assembly{}
    local first = cad.object.place{ object = flange }
    local second = cad.object.place{ object = plate, at = { 0, 10, "z" } }
    local rim, face = kit.edge(first, 22, 10, 40), cad.select.faces{ of = second, normal = "y" }
    if way == "context" then
      cad.object.edit_in_context{ placement = second }
    elseif way == "part" then
      cad.object.activate{ object = plate }
    end
    cad.solid.hole{ face = face, at = rim, diameter = 4 }
    kit.set("z", 6)
    cad.object.move{ placement = first, at = { 5, 0, 0 } }
    near(cad.measure.holes{ of = plate }[1].at, { 25, 5, 34 })
  end
end)

kit.follows("an axis that is a reference gives the place too", { 50, 80, 60 }, function()
  local post = cad.solid.cylinder{ radius = 2, height = 5, at = { "a", 0, 0 } }
  local ball = cad.solid.sphere{ radius = 1, at = { 10, 0, 0 } }
  cad.solid.rotate{ target = ball, axis = kit.face(post, 52, 0, 2), angle = 180 }
  return function(a)
    near(kit.shape(ball).centroid, { 2 * a - 10, 0, 0 })
  end
end)

kit.follows("a linear pattern runs along an edge that turns", { 0, 30, 120 }, function()
  local rail = cad.curve.polyline{ points = { { 0, 0, 0 }, { "100 * cos(a)", "100 * sin(a)", 0 } } }
  local cubes = cad.solid.linear_pattern{
    target = kit.box(1, 1, 1), direction = cad.select.edges{ of = rail }, spacing = 8, rows = 2,
    row_direction = "z", row_spacing = 4,
  }
  return function(a)
    kit.near(kit.volume(cubes), 6)
    kit.near(kit.shape(cubes).centroid, { 0.5 + 8 * math.cos(math.rad(a)), 0.5 + 8 * math.sin(math.rad(a)), 2.5 })
  end
end)
