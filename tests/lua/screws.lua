-- Holes for screws, and threads.
local kit = require("kit")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local volume, box, edge, face, pi = kit.volume, kit.box, kit.edge, kit.face, math.pi

local function drilled(args)
  cad.file.new{}
  args.target, args.at = box(60, 60, 30), { 30, 30, 30 }
  cad.solid.hole(args)
  return cad.measure.holes{}[1]
end

case("clearance holes and seats come from the tables", function()
  near(drilled{ screw = "M6" }.diameter, 6.6)
  near(drilled{ screw = "m10x1.25", fit = "close" }.diameter, 10.5)
  near(drilled{ screw = "1/4-20", fit = "loose" }.diameter, 0.297 * 25.4)
  near(drilled{ screw = "#10" }.diameter, 0.221 * 25.4)
  local seat = drilled{ screw = "M8", kind = "counterbore" }
  near({ seat.diameter, seat.steps[1].diameter, seat.steps[1].depth }, { 9, 15, 8.6 })
  near(drilled{ screw = "M8", kind = "counterbore", head_depth = 3 }.steps[1].depth, 3)
  local sink = drilled{ screw = "1/4", kind = "countersink" }.countersink
  near({ sink.diameter, sink.angle }, { 0.531 * 25.4, 82 })
  near(drilled{ kind = "countersink", diameter = 4, head_diameter = 9 }.countersink.angle, 90)
  local tapped = drilled{ screw = "M6", kind = "countersink", fit = "tapped", head_diameter = 7, thread_depth = 12 }
  near({ tapped.diameter, tapped.thread.pitch, tapped.thread.depth }, { 5, 1, 12 })
  local plate = { target = cad.body.list{}[1], at = { 10, 10, 30 } }
  for words, args in pairs{
    ["screw must be given"] = { kind = "tapped" },
    ["no such hole"] = { screw = "M7" }, ["for a tapped hole"] = { modeled = true },
    ["for a counterbore"] = { head_depth = 2 },
  } do
    args.target, args.at = plate.target, plate.at
    refused(cad.solid.hole, args, words)
  end
end)

case("designations", function()
  for text, expected in pairs{
    ["1/8 NPT"] = { "1/8 NPT", 0.405 * 25.4, 25.4 / 27 }, ["1/4-18 npt"] = { "1/4 NPT", 0.54 * 25.4, 25.4 / 18 },
    ["G1/4"] = { "G1/4", 13.157, 25.4 / 19 }, ["1/2 BSP"] = { "G1/2", 20.955, 25.4 / 14 },
    ["Rc 1 1/4"] = { "Rc1 1/4", 41.91, 25.4 / 11 }, ["#10 UNF"] = { "#10-32 UNF", 4.826, 25.4 / 32 },
    ["3/8-16 UNC-2B LH"] = { "3/8-16 UNC-2B-LH", 9.525, 25.4 / 16 }, ["M8x1-6H-LH"] = { "M8x1-6H-LH", 8, 1 },
  } do
    local thread = drilled{ kind = "tapped", screw = text }.thread
    same(thread.name, expected[1])
    near({ thread.diameter, thread.pitch }, { expected[2], expected[3] })
    same(thread.left_hand, text:find("LH") and true)
    same(thread.tapered, (text:upper():find("NPT") or text:find("Rc")) and true)
  end
  local listed = cad.thread.list{}
  same(listed[1], "M1")
  assert(#listed > 150)
end)

follows("a hole at distances from two edges follows them", { 40, 55 }, function()
  local plate = box("a", 30, 10)
  local edges = { edge(plate, "a", 15, 10), edge(plate, 20, 0, 10) }
  cad.solid.hole{ face = face(plate, 20, 15, 10), edges = edges, distances = { 8, "0.25 in" }, diameter = 4 }
  return function(a)
    near(cad.measure.holes{}[1].at, { a - 8, 6.35, 10 })
  end
end)

-- By Pappus, for each millimeter of length: a trapezoid from one width at one radius to another, turned once a pitch.
local function groove(pitch, radii, widths)
  local centroid = radii[1] + (radii[2] - radii[1]) * (widths[1] + 2 * widths[2]) / (3 * (widths[1] + widths[2]))
  return math.abs(radii[2] - radii[1]) * (widths[1] + widths[2]) / 2 * 2 * pi * centroid / pitch
end

follows("a thread on a shaft is noted from its free end", { 20, 26 }, function()
  local bolt = cad.solid.cylinder{ radius = 8, height = 5, at = { 0, 0, "a" } }
  cad.solid.unite{ target = bolt, tool = cad.solid.cylinder{ radius = 5, height = "a" } }
  refused(cad.solid.thread, { face = face(bolt, 5, 0, 9), thread = "M12" }, "needs a shaft of 12")
  refused(cad.solid.thread, { face = face(bolt, 5, 0, 9), thread = "M10-6H" }, "class of a nut")
  cad.solid.thread{ face = face(bolt, 5, 0, 9), thread = "M10-6g", length = 12 }
  return function(a)
    local thread = cad.measure.threads{}[1]
    same(thread.name, "M10-6g")
    assert(thread.external)
    near({ thread.at, thread.axis, thread.depth }, { { 0, 0, 0 }, { 0, 0, 1 }, 12 })
    near(volume(), 320 * pi + 25 * pi * a)
  end
end)

case("a modeled thread has the basic profile, and either hand", function()
  local heights = {}
  for i, name in ipairs{ "M10", "M10 LH" } do
    cad.file.new{}
    local bar = cad.solid.cylinder{ radius = 5, height = 6 }
    cad.solid.thread{ face = face(bar, 5, 0, 3), thread = name, modeled = true }
    near(volume(), 6 * (25 * pi - groove(1.5, { 5, 5 - 0.541266 * 1.5 }, { 7 / 8 * 1.5, 1.5 / 4 })), 1e-5)
    local root = cad.select.edges{ near = { 4, 0.5, 3 } }
    local at = cad.geometry.evaluate{ of = root, t = 0.5 }
    heights[i] = cad.vector(at.point):cross(at.tangent).z * at.tangent[3]
  end
  assert(heights[1] > 0 and heights[2] < 0)
end)

case("a modeled thread in a nut, and in a blind hole", function()
  local nut = box(20, 20, 5)
  cad.solid.hole{ target = nut, at = { 10, 10, 5 }, kind = "tapped", screw = "M8", modeled = true }
  local mouth = 1.25 / 8 + 2 * 0.6 * kit.tan(30)
  near(volume(), 5 * (400 - 3.4 ^ 2 * pi - groove(1.25, { 4, 3.4 }, { 1.25 / 8, mouth })), 1e-5)
  assert(cad.measure.threads{}[1].modeled)
  local block = box(20, 20, 10, { 40, 0, 0 })
  cad.solid.tapped_hole{ target = block, at = { 50, 10, 10 }, thread = "M6", depth = 4, modeled = true }
  assert(kit.shape(block).valid)
  near(cad.measure.face{ face = face(block, 50, 10, 6) }.area, 6.25 * pi)
end)

case("a modeled pipe thread tapers", function()
  local pipe = cad.solid.cylinder{ radius = "0.405 in / 2", height = 10 }
  cad.solid.thread{ face = face(pipe, 5, 0, 5), thread = "1/8 NPT", length = 4, modeled = true }
  assert(kit.shape(pipe).valid)
  near(kit.shape(cad.solid.intersect{ target = pipe, tool = box(20, 20, 1, { -10, -10, 9 }) }).size[1],
    10.287 - 3.5 / 16, 5e-3)
end)

case("a shaft with a modeled thread takes no second one", function()
  local shaft = cad.solid.cylinder{ radius = 5, height = 20 }
  local side = face(shaft, 5, 0, 10)
  cad.solid.thread{ face = side, thread = "M10", length = 4, modeled = true }
  refused(cad.solid.thread, { face = side, thread = "M10x1" }, "already")
end)
