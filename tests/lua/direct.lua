-- Direct editing. Each part is sent through STEP first, so that no edit can lean on a history.
local kit = require("kit")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local volume, box, edge, face = kit.volume, kit.box, kit.edge, kit.face
local polygon, tan, CORNER = kit.polygon, kit.tan, kit.CORNER
local pi = math.pi

local function imported(body)
  cad.file.export{ path = "supplied.step", of = body }
  cad.object.part{}
  return cad.file.import{ path = "supplied.step" }
end

local function rounded(a, b, c, r)
  a, b, c = a - 2 * r, b - 2 * r, c - 2 * r
  return a * b * c + 2 * r * (a * b + b * c + c * a) + pi * r * r * (a + b + c) + 4 / 3 * pi * r ^ 3
end

-- What a fillet of radius r takes from, or adds to, a square corner that runs around a circle. It lies inside that
-- for a side of -1.
local function ring(radius, r, side)
  return 2 * pi * (radius * CORNER * r * r + side * (5 / 6 - pi / 4) * r ^ 3)
end

-- A pocket with corners of radius R and a floor fillet of radius r.
local function pocket_volume(a, b, depth, R, r)
  return (a * b - 4 * CORNER * R * R) * depth - (2 * (a + b) - 8 * R) * CORNER * r * r - ring(R, r, -1)
end

local function pocketed()
  local block = box(80, 60, 30)
  local tool = box(40, 30, 30, { 20, 15, 15 })
  cad.solid.fillet{ edges = cad.select.edges{ of = tool, parallel = "z" }, radius = 6 }
  cad.solid.fillet{ edges = edge(tool, 40, 15, 15), radius = 2 }
  return imported(cad.solid.cut{ target = block, tool = tool })
end

local function faces(of)
  return kit.shape(of).faces
end

follows("a wall carries its fillets, and the corners where they meet", { 7, -11 }, function()
  local block = box(40, 30, 20)
  cad.solid.fillet{ edges = cad.select.edges{ of = block }, radius = 4 }
  local part = imported(block)
  cad.solid.offset_faces{ faces = face(part, 40, 15, 10), distance = "a" }
  return function(a)
    near({ volume(part), faces(part) }, { rounded(40 + a, 30, 20, 4), 26 })
  end
end)

follows("a pocket's wall, floor and fillets change one after the other", { 3, -2.5 }, function()
  local part = pocketed()
  local wall, corner, floor_fillet = face(part, 60, 30, 25), face(part, 21.7, 16.7, 25), face(part, 40, 15.6, 15.6)
  cad.solid.move_faces{ faces = wall, by = { "a", 5, 0 } }
  cad.solid.offset_faces{ faces = face(part, 40, 30, 15), distance = "-a" }
  cad.solid.edit_fillet{ faces = floor_fillet, radius = "3 + a / 5" }
  local others = { face(part, 58.3, 16.7, 25), face(part, 21.7, 43.3, 25), face(part, 58.3, 43.3, 25) }
  cad.solid.edit_fillet{ faces = { corner, table.unpack(others) }, radius = "8 + a" }
  return function(a)
    near(144000 - volume(part), pocket_volume(40 + a, 30, 15 + a, 8 + a, 3 + a / 5))
    near(cad.measure.face{ face = floor_fillet }.radius, 3 + a / 5)
  end
end)

case("a floor is pushed through, and its fillet goes with it", function()
  local part = pocketed()
  cad.solid.offset_faces{ faces = face(part, 40, 30, 15), distance = -20 }
  near(144000 - volume(part), pocket_volume(40, 30, 30, 6, 0))
end)

case("fillets are deleted in any order", function()
  local part = pocketed()
  cad.solid.delete_faces{ faces = face(part, 40, 15.6, 15.6) }
  near({ 144000 - volume(part), faces(part) }, { pocket_volume(40, 30, 15, 6, 0), 15 })
  cad.history.undo{}
  cad.solid.delete_faces{ faces = face(part, 21.7, 16.7, 25) }
  -- The two floor fillets now meet in a miter, where they overlap in a volume of (5/3 - pi/2) r^3.
  local corner = CORNER * 36 * 15 + ring(6, 2, -1) / 4 - 12 * CORNER * 4 + (5 / 3 - pi / 2) * 8
  near(144000 - volume(part), pocket_volume(40, 30, 15, 6, 2) + corner)
  cad.history.undo{}
  cad.solid.delete_faces{ faces = cad.measure.pockets{ of = part }[1].faces }
  near({ volume(part), faces(part) }, { 144000, 6 })
end)

case("one fillet of a rounded box is deleted, and all are resized", function()
  local block = box(40, 30, 20)
  cad.solid.fillet{ edges = cad.select.edges{ of = block }, radius = 4 }
  local part = imported(block)
  cad.solid.edit_fillet{ faces = face(part, 20, 1, 1), radius = 7 }
  near(volume(part), rounded(40, 30, 20, 7))
  refused(cad.solid.edit_fillet, { faces = face(part, 20, 2, 2), radius = 16 }, "a radius of 16 cannot be made")
  refused(cad.solid.edit_fillet, { faces = face(part, 20, 15, 0), radius = 2 }, "expected a fillet")
  refused(cad.solid.offset_faces, { faces = face(part, 20, 2, 2), distance = 1 }, "use Change fillet")
  cad.solid.delete_faces{ faces = face(part, 20, 2, 2) }
  same(faces(part), 23)
  assert(volume(part) > rounded(40, 30, 20, 7) + 26 * CORNER * 49)
end)

follows("slanted neighbors extend, and one that is used up goes", { 1, 6 }, function()
  local part = imported(cad.solid.chamfer{ edges = edge(box(40, 30, 20), 20, 0, 20), distance = 4 })
  cad.solid.offset_faces{ faces = face(part, 20, 15, 20), distance = "-a" }
  return function(a)
    near({ volume(part), faces(part) }, { 1200 * (20 - a) - 20 * math.max(4 - a, 0) ^ 2, a < 4 and 7 or 6 })
  end
end)

follows("the apex of a pyramid becomes a ridge", { 1, -1 }, function()
  local base = polygon({ -10, -10, 0 }, { 10, -10, 0 }, { 10, 10, 0 }, { -10, 10, 0 })
  local spire = box(20, 20, 10, { -10, -10, 0 })
  for _, normal in ipairs{ { 1, 0, 1 }, { -1, 0, 1 }, { 0, 1, 1 }, { 0, -1, 1 } } do
    local wedge = cad.solid.cylinder{ at = { 0, 0, 10 }, axis = normal, radius = 50, height = 50 }
    cad.solid.cut{ target = spire, tool = wedge }
  end
  cad.feature.remove{ feature = base }
  local part = imported(spire)
  cad.solid.move_faces{ faces = face(part, 5, 0, 5), by = { "a", 0, 0 } }
  return function(a)
    -- A hipped roof with slopes of 45 degrees.
    local long, short = math.max(20 + a, 20), math.min(20 + a, 20)
    near({ volume(part), kit.shape(part).edges }, { short * short * (3 * long - short) / 12, 9 })
  end
end)

follows("a wall is turned with its fillet, and replaced by a cylinder", { 10, -15 }, function()
  local block = box(40, 30, 20)
  local part = imported(cad.solid.fillet{ edges = edge(block, 40, 15, 20), radius = 3 })
  cad.solid.rotate_faces{ faces = face(part, 40, 15, 5), axis = "y", at = { 40, 0, 0 }, angle = "a" }
  local other = box(40, 30, 20, { 0, 100, 0 })
  local roll = cad.solid.cylinder{ at = { 20, 90, 0 }, axis = "y", radius = "40 + a", height = 5 }
  cad.solid.replace_faces{ faces = face(other, 20, 115, 20), with = face(roll, 20, 92, 60) }
  return function(a)
    local turn = math.rad(90 + a)
    near(volume(part), 30 * (800 + 200 * tan(a) - 9 * (math.tan(turn / 2) - turn / 2)))
    local r = 40 + a
    near(volume(other), 30 * (20 * math.sqrt(r * r - 400) + r * r * math.asin(20 / r)))
  end
end)

follows("a hole keeps its seat, chamfer and point as it changes", { 1, -1 }, function()
  local block = box(60, 40, 30)
  cad.solid.counterbore{ target = block, at = { 20, 20, 30 }, diameter = 6, head_diameter = 14, head_depth = 5,
    depth = 15, tip = 90 }
  cad.solid.chamfer{ edges = edge(block, 23, 20, 25), distance = 0.5 }
  local part = imported(block)
  cad.solid.edit_hole{ faces = face(part, 23, 20, 20), diameter = "6 + 2 * a", depth = "15 + 3 * a",
    to = { "20 + 9 * a", 22, 0 } }
  return function(a)
    local r, hole = 3 + a, cad.measure.holes{ of = part }[1]
    near(72000 - volume(part), pi * (49 * 5 + r * r * (10 + 3 * a) + r ^ 3 / 3 + 0.25 * (r + 0.5 / 3)))
    near({ hole.at, hole.diameter, hole.depth, hole.tip, hole.steps[1].diameter },
      { { 20 + 9 * a, 22, 30 }, 2 * r, 15 + 3 * a, 90, 14 })
  end
end)

case("holes go through, become blind, and run into others", function()
  local block = box(60, 40, 20)
  cad.solid.hole{ target = block, at = { 15, 20, 20 }, diameter = 10, depth = 8 }
  cad.solid.fillet{ edges = edge(block, 20, 20, 20), radius = 1 }
  cad.solid.hole{ target = block, at = { 45, 20, 20 }, diameter = 10 }
  local part = imported(block)
  local blind, through = face(part, 20, 20, 15), face(part, 50, 20, 10)
  local function removed(command, args)
    command(args)
    local found = 48000 - volume(part) - ring(5, 1, 1)
    assert(kit.shape(part).valid)
    assert(cad.measure.face{ face = blind }.radius and cad.measure.face{ face = through }.radius)
    cad.history.undo{}
    return found
  end
  near(removed(cad.solid.edit_hole, { faces = blind, through = true }), 25 * pi * 40)
  near(removed(cad.solid.edit_hole, { faces = blind, depth = 25 }), 25 * pi * 40)
  near(removed(cad.solid.edit_hole, { faces = through, depth = 6 }), 25 * pi * 14)
  local function segment(r, d)
    return r * r * math.acos(d / r) - d * math.sqrt(r * r - d * d)
  end
  near(removed(cad.solid.edit_hole, { faces = through, diameter = 34 }), 200 * pi + 20 * (289 * pi - segment(17, 15)))
  near(removed(cad.solid.offset_faces, { faces = through, distance = -12 }),
    200 * pi + 20 * (289 * pi - segment(17, 15)))
  near(removed(cad.solid.move_faces, { faces = through, by = { 12, 0, 0 } }), 200 * pi + 20 * (25 * pi - segment(5, 3)))
  near(removed(cad.solid.move_faces, { faces = blind, by = { 3, -7, 0 } }), 25 * pi * 28)
  refused(cad.solid.move_faces, { faces = through, by = { 40, 0, 0 } }, "")
  refused(cad.solid.edit_hole, { faces = face(part, 30, 5, 20), diameter = 4 }, "expected a face of a round hole")
  cad.solid.delete_faces{ faces = { blind, through } }
  near({ volume(part), faces(part) }, { 48000, 6 })
end)

-- By Simpson's rule, what a hole of radius r takes from a shaft of radius R that it crosses squarely.
local function crossing(R, r)
  local sum, steps = 0, 400
  for i = 0, steps do
    local angle = pi / 2 * i / steps
    local weight = (i == 0 or i == steps) and 1 or i % 2 == 1 and 4 or 2
    sum = sum + weight * (r * math.cos(angle)) ^ 2 * math.sqrt(R * R - (r * math.sin(angle)) ^ 2)
  end
  return 8 * sum * pi / 6 / steps
end

follows("a cross hole and its shaft are resized", { 1, -2 }, function()
  local shaft = cad.solid.cylinder{ radius = 15, height = 60 }
  cad.solid.cut{ target = shaft, tool = cad.solid.cylinder{ at = { 0, -20, 30 }, axis = "y", radius = 5, height = 40 } }
  local part = imported(shaft)
  cad.solid.edit_hole{ faces = face(part, 5, 0, 30), diameter = "10 + 2 * a" }
  cad.solid.offset_faces{ faces = face(part, -15, 0, 10), distance = "a" }
  return function(a)
    near(volume(part), 60 * pi * (15 + a) ^ 2 - crossing(15 + a, 5 + a))
  end
end)

case("a fillet between two cylinders is rolled again", function()
  local function tee(radius, fillet)
    local pipe = cad.solid.cylinder{ at = { -30, 0, 0 }, axis = "x", radius = 15, height = 60 }
    cad.solid.rotate{ target = pipe, axis = "x", angle = 90 }
    cad.solid.unite{ target = pipe, tool = cad.solid.cylinder{ axis = "y", radius = radius, height = 30 } }
    return cad.solid.fillet{ edges = edge(pipe, radius, 15, 0), radius = fillet }
  end
  -- By Gauss quadrature in SciPy, over the sections of the rolling ball. The kernel's own fillet is 0.2 off the second.
  local wider, softer = 46434.95410, 46466.98245
  local part = imported(tee(8, 2))
  cad.solid.offset_faces{ faces = face(part, 8, 25, 0), distance = 1 }
  near(volume(part), wider)
  cad.solid.edit_fillet{ faces = face(part, 9.6, 15.6, 0), radius = 3 }
  near(volume(part), softer)
  assert(kit.shape(part).valid)
end)

follows("drafted walls carry their conical corners", { 2, -3 }, function()
  local block = box(40, 40, 10)
  cad.solid.fillet{ edges = cad.select.edges{ of = block, parallel = "z" }, radius = 5 }
  cad.solid.draft{ faces = face(block, 40, 20, 5), neutral = face(block, 20, 20, 0), angle = 5 }
  local part, before = imported(block), volume(block)
  cad.solid.move_faces{ faces = face(part, 39.5, 20, 5), by = { "a", 0, 0 } }
  return function(a)
    near(volume(part) - before, a * 10 * (40 - 10 * tan(5)))
  end
end)

follows("a rib's full round fits its new width", { 1, -1 }, function()
  local rib = cad.solid.unite{ target = box(30, 6, 10),
    tool = cad.solid.cylinder{ at = { 0, 3, 10 }, axis = "x", radius = 3, height = 30 } }
  local part = imported(rib)
  cad.solid.offset_faces{ faces = face(part, 15, 6, 5), distance = "a" }
  return function(a)
    local r = 3 + a / 2
    near(volume(part), 30 * (2 * r * (13 - r) + pi * r * r / 2))
  end
end)

follows("a free-form wall is extended and offset", { 2, -1 }, function()
  local outline = cad.curve.spline{ points = { { 0, 0, 0 }, { 30, -5, 0 }, { 40, 20, 0 }, { 10, 25, 0 } },
    closed = true }
  local length = cad.geometry.length{ of = outline }
  local part = imported(cad.solid.extrude{ profile = outline, height = 10 })
  local area = volume(part) / 10
  cad.solid.offset_faces{ faces = face(part, 20, 10, 10), distance = "a" }
  cad.solid.offset_faces{ faces = face(part, 40, 20, 5), distance = "a" }
  return function(a)
    -- Steiner's formula.
    near(volume(part), (10 + a) * (area + length * a + pi * a * a), 1e-5)
  end
end)

follows("a wall passes a hole, and a boss moves with its fillet", { 4, 14 }, function()
  local plate = cad.solid.hole{ target = box(60, 40, 10), at = { 52, 20, 10 }, diameter = 4 }
  cad.solid.boss{ target = plate, at = { 15, 20, 10 }, diameter = 10, height = 8 }
  local part = imported(cad.solid.fillet{ edges = edge(plate, 20, 20, 10), radius = 2 })
  cad.solid.move_faces{ faces = { face(part, 20, 20, 16), face(part, 15, 20, 18) }, by = { "a", 3, 1 } }
  cad.solid.offset_faces{ faces = face(part, 60, 20, 5), distance = "-a" }
  return function(a)
    near(volume(part), 400 * (60 - a) - (a < 6 and 40 * pi or 0) + 25 * pi * 9 + ring(5, 2, 1))
  end
end)

case("a thread is declared on a supplier's hole", function()
  local plate = cad.solid.hole{ target = box(60, 40, 20), at = { 15, 20, 20 }, diameter = 5.1, depth = 16 }
  local part = imported(cad.solid.hole{ target = plate, at = { 45, 20, 20 }, diameter = 6.8 })
  local before = volume(part)
  refused(cad.solid.thread, { face = face(part, 17.5, 20, 10), thread = "M8" }, "needs a bore of about 6.75")
  refused(cad.solid.thread, { face = face(part, 17.5, 20, 10), thread = "1/4-20", length = 17 }, "deeper than the hole")
  cad.solid.thread{ face = face(part, 17.5, 20, 10), thread = "1/4-20 unc", length = 12 }
  cad.solid.tapped_hole{ target = part, at = { 45, 20, 20 }, thread = "M8" }
  cad.solid.offset_faces{ faces = face(part, 30, 5, 20), distance = 2 }
  kit.reopen()
  local inch, metric = table.unpack(cad.measure.holes{})
  near({ inch.thread.diameter, inch.thread.pitch, inch.thread.depth, inch.depth }, { 6.35, 1.27, 14, 18 })
  same(inch.thread.name .. " " .. metric.thread.name, "1/4-20 UNC M8")
  near(volume() - before, 2 * (2400 - pi * (2.55 ^ 2 + 3.4 ^ 2)))
  cad.solid.edit_hole{ faces = metric.faces, diameter = 9 }
  same(cad.measure.holes{}[2].thread, nil)
end)

for _, bore in ipairs{ 0, 10 } do
  case("a groove's floor takes its walls, around a bore of " .. bore, function()
    local shaft = cad.solid.cylinder{ radius = 15, height = 40 }
    local groove = cad.solid.cut{ target = cad.solid.cylinder{ radius = 20, height = 3, at = { 0, 0, 20 } },
      tool = cad.solid.cylinder{ radius = 12, height = 40 } }
    cad.solid.cut{ target = shaft, tool = groove }
    if bore > 0 then
      cad.solid.hole{ target = shaft, at = { 0, 0, 40 }, diameter = bore }
    end
    local part = imported(shaft)
    refused(cad.solid.restore, { faces = face(part, 12, 0, 21.5) })
    cad.solid.delete_faces{ faces = face(part, 12, 0, 21.5) }
    near(volume(part), 40 * pi * (225 - bore * bore / 4))
    same(#cad.measure.faults{}, 0)
  end)
end

case("a floor takes its pocket", function()
  local part = pocketed()
  cad.solid.delete_faces{ faces = face(part, 40, 30, 15) }
  near({ volume(part), faces(part) }, { 80 * 60 * 30, 6 })
end)

case("a through hole stays through where the part is thicker", function()
  local plate = cad.solid.unite{ target = box(60, 40, 6), tool = box(20, 40, 30, { 40, 0, -15 }) }
  local part = imported(cad.solid.hole{ target = plate, at = { 10, 20, 6 }, diameter = 4 })
  local before = volume(part)
  cad.solid.edit_hole{ faces = face(part, 12, 20, 3), to = { 50, 20, 0 } }
  near(volume(part), before - 4 * pi * 24)
  assert(cad.measure.holes{}[1].through)
end)

case("a fillet that is split along its length is one fillet", function()
  local half = 10 * math.sqrt(0.5)
  local function arc(from, to)
    local function at(angle) return { 30 + 10 * math.cos(math.rad(angle)), 20 + 10 * math.sin(math.rad(angle)), 0 } end
    return cad.curve.arc{ from = at(from), through = at((from + to) / 2), to = at(to) }
  end
  local outline = cad.curve.join{ of = { kit.chain({ 30, 30, 0 }, { 0, 30, 0 }, { 0, 0, 0 }, { 40, 0, 0 },
    { 40, 20, 0 }), arc(0, 45), arc(45, 90) } }
  local part = imported(cad.solid.extrude{ profile = outline, height = 8 })
  same(faces(part), 8)
  local found = cad.measure.fillets{}
  near({ #found, #found[1].faces, found[1].length, found[1].radius }, { 1, 2, 8, 10 })
  cad.solid.offset_faces{ faces = face(part, 40, 5, 4), distance = 5 }
  near(volume(part), 8 * (45 * 30 - CORNER * 100))
  cad.solid.edit_fillet{ faces = face(part, 36 + half, 19 + half, 4), radius = 6 }
  near(volume(part), 8 * (45 * 30 - CORNER * 36))
  cad.solid.delete_faces{ faces = face(part, 44, 27, 4) }
  near({ volume(part), faces(part) }, { 8 * 45 * 30, 6 })
end)

case("a thread must suit its hole", function()
  local plate = cad.solid.hole{ target = box(40, 30, 6), at = { 20, 15, 6 }, diameter = 8.8 }
  local bore = face(plate, 24.4, 15, 3)
  refused(cad.solid.thread, { face = bore, thread = "M10", length = 20 }, "deeper than the hole")
  refused(cad.solid.thread, { face = bore, thread = "M10-6g" }, "a bolt")
  cad.solid.thread{ face = bore, thread = "g 1/8" }
  local thread = cad.measure.holes{}[1].thread
  near({ thread.diameter, thread.pitch }, { 9.728, 25.4 / 28 })
end)

case("a pocket is deleted with the island in it", function()
  local plate = cad.solid.cut{ target = box(60, 40, 10), tool = box(30, 20, 4, { 15, 10, 6 }) }
  cad.solid.unite{ target = plate, tool = cad.solid.cylinder{ at = { 30, 20, 6 }, radius = 4, height = 2 } }
  local part = imported(plate)
  cad.solid.delete_faces{ faces = face(part, 17, 12, 6) }
  near({ volume(part), faces(part) }, { 24000, 6 })
end)

case("a hole that crosses a step and a corner is deleted", function()
  local step = cad.solid.unite{ target = box(60, 40, 10), tool = box(30, 40, 8, { 0, 0, 10 }) }
  cad.solid.cut{ target = step, tool = cad.solid.cylinder{ at = { 29, 20, 4 }, radius = 5, height = 20 } }
  local part = imported(step)
  cad.solid.delete_faces{ faces = face(part, 24, 20, 7) }
  near({ volume(part), faces(part) }, { 33600, 8 })
end)

case("a wall beside a bend is turned, and the bend is rolled again", function()
  local angle = cad.solid.unite{ target = box(60, 30, 10), tool = box(10, 30, 40) }
  cad.solid.fillet{ edges = edge(angle, 10, 15, 10), radius = 4 }
  local part = imported(angle)
  cad.solid.rotate_faces{ faces = face(part, 10, 15, 30), at = { 10, 0, 10 }, axis = "y", angle = -5 }
  local corner = math.rad(95)
  local sliver = 16 * (1 / math.tan(corner / 2) - (math.pi - corner) / 2)
  near(volume(part), 30 * (900 - 450 * math.tan(math.rad(5)) + sliver))
end)

case("a tread is pushed past the next one", function()
  local part = imported(cad.solid.unite{ target = box(60, 40, 10), tool = box(30, 40, 3, { 0, 0, 10 }) })
  cad.solid.offset_faces{ faces = face(part, 45, 20, 10), distance = 5 }
  near({ volume(part), faces(part) }, { 1200 * (13 + 15), 8 })
end)

case("a pull adds material and a push takes it away, also beside nearly tangent walls", function()
  local plate, label = box(30, 20, 5), cad.sketch.new{ offset = 5 }
  cad.sketch.text{ sketch = label, text = "2", at = { 8, 3 }, height = 14 }
  cad.solid.emboss{ profile = label, face = face(plate, 1, 1, 5), depth = 0.6, engrave = true }
  local walls, before = cad.select.faces{ geometry = "plane", min = { 1, 1, 4.5 }, max = { 29, 19, 4.9 } }, volume()
  assert(#walls > 2)
  for _, wall in ipairs(walls) do
    for _, distance in ipairs{ 0.06, -0.06 } do
      cad.solid.offset_faces{ faces = wall, distance = distance }
      assert((volume() - before) * distance > 0)
      cad.history.undo{}
    end
  end
end)

follows("the wall of a counterbore changes the counterbore", { 1, -1 }, function()
  local part = imported(cad.solid.counterbore{ target = box(40, 40, 20), at = { 20, 20, 20 }, diameter = 6,
    head_diameter = 12, head_depth = 5 })
  cad.solid.edit_hole{ faces = face(part, 26, 20, 18), diameter = "12 + 2 * a", depth = "5 + 2 * a" }
  return function(a)
    near(volume(part), 32000 - 9 * pi * (15 - 2 * a) - pi * (6 + a) ^ 2 * (5 + 2 * a))
  end
end)

case("a counterbore at either end is deepened from its own face", function()
  for _, z in ipairs{ 1, 19 } do
    local block = cad.solid.counterbore{ target = box(40, 40, 20), at = { 20, 20, 20 }, diameter = 6,
      head_diameter = 12, head_depth = 5 }
    cad.solid.hole{ target = block, at = { 20, 20, 0 }, axis = "z", diameter = 10, depth = 5 }
    local part = imported(block)
    local before, radius = volume(part), z == 1 and 5 or 6
    refused(cad.solid.edit_hole, { faces = face(part, 20 + radius, 20, z), diameter = 5 }, "wider than its hole")
    cad.solid.edit_hole{ faces = face(part, 20 + radius, 20, z), depth = 8 }
    near(before - volume(part), 3 * pi * (radius ^ 2 - 9))
  end
end)
