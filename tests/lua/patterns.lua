-- Patterns, and the features that users define.
local kit = require("kit")
local case, follows, near, same, has, refused = kit.case, kit.follows, kit.near, kit.same, kit.has, kit.refused
local set, shape, volume, area, box, edge = kit.set, kit.shape, kit.volume, kit.area, kit.box, kit.edge
local sheet = kit.sheet
local pi = math.pi

follows("a pattern of holes keeps its names as its counts change", { 4, 6, 3 }, function()
  local plate = box(70, 70, "a")
  local hole = cad.solid.counterbore{ target = plate, at = { 5, 5, "a" }, diameter = 2, head_diameter = 4,
    head_depth = 1 }
  local grid = cad.solid.linear_pattern{ features = hole, count = "a", step = { 10, 0, 0 }, rows = 3 }
  cad.solid.chamfer{ edges = edge(plate, 16, 25, 0), distance = 0.5 }
  return function(a)
    near(volume(plate), 4900 * a - 3 * a * pi * (a + 3) - 2 * pi * 0.125 * (1 + 0.5 / 3))
    near(cad.measure.face{ face = cad.select.faces{ command = "solid.chamfer" } }.centroid, { 15, 25 })
    same(#cad.measure.holes{}, 3 * a)
    same(#cad.select.faces{ made_by = grid }, 3 * (3 * a - 1))
  end
end)

follows("a boss is repeated with its fillet, and a pattern is mirrored", { 5, 8 }, function()
  local disc = cad.solid.cylinder{ radius = 50, height = 4 }
  local boss = cad.solid.boss{ target = disc, at = { 40, 0, 4 }, diameter = 6, height = "a" }
  local root = cad.solid.fillet{ edges = edge(disc, 43, 0, 4), radius = 1 }
  cad.solid.circular_pattern{ features = { root, boss }, count = "a" }
  local hole = cad.solid.hole{ target = disc, at = { 20, 5, 4 }, diameter = 2 }
  local fan = cad.solid.circular_pattern{ features = hole, count = 3, angle = 60 }
  cad.solid.mirror_pattern{ features = { hole, fan }, normal = "y" }
  return function(a)
    near(volume(disc), pi * (10000 + a * (9 * a + 2 * (3 * kit.CORNER + 5 / 6 - pi / 4)) - 24))
    same(#cad.measure.holes{}, 6)
  end
end)

follows("patterns of bodies", { 3, 5 }, function()
  local row = cad.solid.linear_pattern{ target = box(10, 2, 2), count = "a", step = { 8, 0, 0 } }
  local ring = cad.solid.circular_pattern{ target = box(1, 1, 1, { 9, 0, 0 }), count = "a", apart = true }
  local doubled = cad.solid.mirror_pattern{ target = box("a", 2, 2) }
  local tiles = cad.solid.linear_pattern{ target = sheet(0, 10, 0), count = "a" }
  refused(cad.solid.linear_pattern, { target = row, count = 200, rows = 200 }, "to 10000 copies")
  refused(cad.solid.linear_pattern, { target = row, step = { 0, 0, 0 } }, "in one place")
  return function(a)
    near({ volume(row), shape(row).faces, #cad.body.list{ of = ring }, volume(ring) }, { 32 * a + 8, 6, a, a })
    near({ volume(doubled), shape(doubled).faces, area(tiles) }, { 8 * a, 6, 100 * a })
  end
end)

case("a pattern follows its feature, and a hole stays through where the body is thicker", function()
  local stairs = cad.solid.unite{ target = box(20, 10, 5), tool = box(10, 10, 30, { 10, 0, -30 }) }
  local hole = cad.solid.hole{ target = stairs, at = { 5, 5, 5 }, diameter = 2 }
  cad.solid.unite{ target = stairs, tool = box(10, 10, 30, { 10, 0, -60 }) }
  local row = cad.solid.linear_pattern{ features = hole, count = 2 }
  near(volume(), 7000 - 70 * pi)
  cad.feature.edit{ feature = hole, set = { diameter = 4 } }
  near(volume(), 7000 - 280 * pi)
  has(cad.feature.suppress{ feature = hole }.failed[1].reason, "is suppressed")
  same(#cad.feature.resume{ feature = hole }.failed, 0)
  refused(cad.feature.edit, { feature = row, set = { step = { 0, 50, 0 } } }, "misses the body")
end)

case("a run of features becomes a feature with inputs of its own", function()
  cad.param.assign{ values = { width = "10 mm", rise = "4 mm" } }
  local plate = box(60, 60, 5, { -30, -30, -5 })
  local sketch = cad.sketch.new{}
  local outline = cad.sketch.rectangle{ sketch = sketch, from = { -3, -3 }, to = { 7, 3 } }
  cad.sketch.constrain{ kind = "fix", on = outline.points[1] }
  cad.sketch.constrain{ kind = "distance", on = outline.curves[1], value = "width" }
  local pad = cad.solid.pad{ target = plate, profile = sketch, height = "rise" }
  local bevel = cad.solid.chamfer{ edges = edge(plate, 7, 0, 4), distance = 1 }
  local hole = cad.solid.hole{ target = plate, at = { 0, 0, "rise" }, diameter = 2 }
  local run = { features = { sketch, pad, bevel, hole }, name = "lug" }
  same(cad.feature.define(run), "user.lug")
  refused(cad.feature.define, run, "already exists")
  refused(cad.feature.define, { features = pad, name = "../x" }, "letters")

  cad.file.new{}
  set("a", 20)
  local block = box(50, 50, 50)
  cad.user.lug{ target = block, at = { 50, 25, 25 }, axis = "-x", width = "a", rise = 6 }
  cad.solid.chamfer{ edges = edge(block, 56, 26, 25), distance = 0.5 }
  local function expected(width)
    return 125000 + 36 * width - 3 - 56 * pi - 2 * pi * 0.125 * (1 + 0.5 / 3)
  end
  near(volume(), expected(20))
  kit.reopen()
  same(#set("a", 12).failed, 0)
  near({ volume(), cad.measure.holes{}[1].at }, { expected(12), { 56, 25, 25 } })
  refused(cad.user.lug, { target = "Box 1", at = { 25, 25, 50 }, rise = 0.5, width = 0.5 }, "Chamfer 1")
  refused(cad.user.lug, { target = "Box 1", at = { 25, 25, 500 } }, "misses the body")
end)

case("a copy that would not fit as its original does is made anew", function()
  local cup = cad.solid.shell{ open = kit.face(cad.solid.cylinder{ radius = 30 }, 0, 0, 20), thickness = 2 }
  local rib = cad.solid.rib{ target = cup, profile = kit.chain({ -5, 0, 15 }, { 5, 0, 15 }) }
  local before = volume(cup)
  cad.solid.linear_pattern{ features = rib, step = { 0, 10, 0 } }
  local function under(y) return y * math.sqrt(784 - y * y) + 784 * math.asin(y / 28) end
  near(volume(cup) - before, 13 * (under(11) - under(9) + under(21) - under(19)))
  cad.history.undo{}
  cad.solid.circular_pattern{ features = rib, count = 2, angle = 90 }
  near(volume(cup) - before, 13 * (2 * (math.sqrt(783) + 784 * math.asin(1 / 28)) - 4))

  local side = kit.polygon({ 0, 0, 0 }, { 60, 0, 0 }, { 60, 0, 30 }, { 0, 0, 15 })
  local wedge = cad.solid.extrude{ profile = side, direction = "y", height = 20 }
  local hole = cad.solid.hole{ target = wedge, at = { 10, 10, 17.5 }, depth = 10 }
  before = volume(wedge)
  cad.solid.linear_pattern{ features = hole, step = { 20, 0, 0 } }
  near(before - volume(wedge), 9 * pi * (15 + 20))
  cad.solid.move{ target = wedge, by = { 0, 5, 0 } }
  refused(cad.solid.linear_pattern, { features = hole, step = { 0, 7, 0 } }, "moved or changed")
end)

case("a pattern of a pattern has the original too", function()
  local hole = cad.solid.hole{ target = box(40, 40, 5, { -20, -20, 0 }), at = { 10, 10, 5 } }
  cad.solid.mirror_pattern{ features = cad.solid.mirror_pattern{ features = hole }, normal = "y" }
  near(volume(), 8000 - 180 * pi)
end)

kit.follows("a pocket is repeated with its fillets, and a pad with its draft", { 3, 2 }, function()
  local plate = kit.box(120, 80, 15)
  local pocket = cad.solid.pocket{ profile = kit.square(10, 30, 15), target = plate, depth = 10 }
  local corners = cad.solid.fillet{ radius = 3, edges = { kit.edge(plate, 10, 10, 10), kit.edge(plate, 30, 10, 10),
    kit.edge(plate, 30, 30, 10), kit.edge(plate, 10, 30, 10) } }
  cad.solid.linear_pattern{ features = { pocket, corners }, count = "a", step = { 40, 0, 0 } }
  local pad = cad.solid.pad{ profile = kit.square(50, 70, 15), target = plate, height = 10 }
  local lean = cad.solid.draft{ faces = kit.face(plate, 70, 60, 20), neutral = kit.face(plate, 5, 5, 15), angle = 5 }
  cad.solid.mirror_pattern{ features = { pad, lean }, normal = "x", at = { 40, 0, 0 } }
  return function(a)
    kit.near(kit.volume(plate), 144000 - a * (4000 - 360 * kit.CORNER) + 400 * (20 - 5 * kit.tan(5)))
  end
end)

follows("a pad up to a sloping face, with its fillet, is run again at each place", { 3, 2 }, function()
  local side = kit.polygon({ 0, 0, 20 }, { 90, 0, 29 }, { 90, 0, 30 }, { 0, 0, 21 })
  local roof = cad.solid.extrude{ profile = side, direction = "y", height = 20 }
  local foot = kit.circle(3, { 10, 10, 0 })
  local post = cad.solid.extrude{ profile = foot, operation = "add", up_to = kit.face(roof, 45, 10, 24) }
  local round = cad.solid.fillet{ edges = edge(roof, 13, 10, 0), radius = 3 }
  cad.solid.linear_pattern{ features = { post, round }, step = { 30, 0, 0 }, count = "a" }
  cad.solid.hole{ face = kit.face(roof, 40, 10, 25), at = { 55, 10, 26 }, diameter = 2 }
  return function(a)
    local heights = a == 3 and 21 + 24 + 27 or 21 + 24
    near(volume(), 1800 + 9 * pi * heights - a * 9 * pi - pi / math.sqrt(1.01))
  end
end)

case("skipped copies", function()
  local hole = cad.solid.hole{ target = box(100, 40, 5), at = { 10, 10, 5 }, diameter = 4 }
  refused(cad.solid.linear_pattern, { features = hole, skip = "1" }, "skip")
  refused(cad.solid.linear_pattern, { features = hole, skip = "two" }, "skip")
  cad.solid.linear_pattern{ features = hole, count = 4, rows = 2, skip = "2, 5 - 7, 30" }
  local places = {}
  for i, found in ipairs(cad.measure.holes{}) do
    places[i] = ("%g,%g"):format(found.at[1], found.at[2])
  end
  table.sort(places)
  same(table.concat(places, " "), "10,10 30,10 40,10 40,20")
end)

follows("a pattern along a curve turns with it", { 30, 36 }, function()
  local plate = box(100, 100, 5, { -50, -50, 0 })
  local slot = cad.solid.cut{ target = plate, tool = box(8, 2, 5, { "a - 4", -1, 0 }) }
  cad.solid.curve_pattern{ features = slot, path = kit.circle("a"), count = 4 }
  return function(a)
    near(volume(), 50000 - 320)
    near(cad.geometry.closest{ of = cad.select.vertices{}, to = { 1, a + 4, 5 } }.distance, 0)
  end
end)

case("a pattern along a curve at a spacing, without turning", function()
  local pin = box(2, 4, 5)
  local path = kit.chain({ 0, 0, 0 }, { 20, 0, 0 }, { 20, 30, 0 })
  refused(cad.solid.curve_pattern, { target = pin, path = path, spacing = 20 }, "spacing")
  cad.solid.curve_pattern{ target = pin, path = path, spacing = 15, turn = false }
  near(shape(pin).max, { 22, 29, 5 }, 1e-6)
  same(shape(pin).solids, 4)
end)

follows("a pattern on the points of a sketch follows them", { 30, 45 }, function()
  local boss = cad.solid.boss{ target = box(60, 40, 5), at = { 10, 10, 5 }, diameter = 6, height = 4 }
  local s = cad.sketch.new{}
  for _, at in ipairs{ { 10, 10 }, { "a", 10 }, { 20, 30 } } do
    cad.sketch.point{ sketch = s, at = at }
  end
  cad.solid.sketch_pattern{ features = boss, sketch = s }
  return function(a)
    near(volume(), 12000 + 108 * pi)
    near(cad.measure.face{ face = kit.face(nil, a, 10, 9) }.centroid, { a, 10, 9 })
  end
end)
