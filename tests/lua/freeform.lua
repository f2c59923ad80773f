-- Plane cuts, rounding of polyhedra, and deformation by sections.
local kit, polyhedra = require("kit"), require("polyhedra")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local box, edge, face, shape, volume = kit.box, kit.edge, kit.face, kit.shape, kit.volume
local cut, round, deform = cad.freeform.cut, cad.freeform.round, cad.freeform.deform
local pi, CORNER = math.pi, kit.CORNER

local function edges(of)
  return cad.select.edges{ of = of }
end

local function lies_on(of, point, tolerance)
  near(cad.geometry.closest{ of = of, to = point }.distance, 0, tolerance or 1e-5)
end

-- The largest angle between the normals on the two sides of any edge, in degrees.
local function crease(body)
  local own, faces, normals, worst = cad.geometry.shape{ of = body }, cad.select.faces{ of = body }, {}, 0
  local boundary, middles = cad.geometry.boundary{ shape = own }, {}
  for _, item in ipairs(edges(body)) do
    middles[cad.geometry.numbers{ shape = own, of = item }[1][1]] = cad.geometry.evaluate{ of = item, t = 0.3 }.point
  end
  for i, numbers in ipairs(cad.geometry.numbers{ shape = own, of = faces }) do
    for _, loop in ipairs(boundary.faces[numbers[1]].loops) do
      for _, signed in ipairs(loop) do
        local number = math.abs(signed)
        local a, b = normals[number], middles[number] and cad.geometry.normal{ of = faces[i], near = middles[number] }
        worst = math.max(worst, a and math.acos(math.min(1, a[1] * b[1] + a[2] * b[2] + a[3] * b[3])) or 0)
        normals[number] = b
      end
    end
  end
  return math.deg(worst)
end

follows("a cut through a sphere", { 4, -3, 7 }, function()
  cut{ target = cad.solid.sphere{ radius = 10 }, at = { 0, "a", 0 }, normal = "y" }
  return function(a) near(volume(), pi * (10 + a) ^ 2 * (20 - a) / 3) end
end)

case("a cut that misses, or leaves nothing, is refused", function()
  local block = box(10, 10, 10)
  refused(cut, { target = block, at = { 0, 0, 12 } }, "the plane misses the body")
  refused(cut, { target = block, at = { 0, 0, -2 } }, "freeform.cut")
end)

local function tool(command, args)
  local state
  return function(type, x, y, more)
    local event = {
      type = type, cursor = { x or 0, y or 0 }, pixel = 0.1, eye = { 0, -100, 0 }, target = { 0, 0, 0 },
      up = { 0, 0, 1 }, direction = { 0, 1, 0 },
    }
    for key, value in pairs(more or {}) do
      event[key] = value
    end
    args.event, args.state = event, state
    local reply = command(args)
    state = reply.state
    return reply
  end
end

local function finish(reply)
  local area, verb = reply.call.command:match("(%w+)%.(%w+)")
  cad[area][verb](reply.call.args)
end

case("the plane cursor turns about its section's centroid, slides, and cuts at a click", function()
  local body = box(40, 30, 20)
  cad.solid.cut{ target = body, tool = box(20, 15, 20, { 20, 15, 0 }) }
  local args = { snap = 15 }
  local send = tool(cad.freeform.use_cut, args)
  local centroid = { 50 / 3, 12.5, 10 }
  near(send("start").state.pose.at, centroid)
  -- The plane is seen edge on, and a stroke to the right tips its normal to the right.
  send("press")
  near(send("drag", 110, 0).state.pose.normal, { math.sqrt(0.5), 0, math.sqrt(0.5) })
  near(send("drag", 0, 70).state.pose.normal, { 0, -0.5, math.sqrt(0.75) })
  near(send("drag", 0, 1).state.pose.at, centroid)
  assert(not send("release").call)
  send("press", 0, 0, { shift = true })
  send("drag", 30, -50)
  near(send("release").state.pose.at, { 50 / 3, 12.5, 15 })
  send("press")
  finish(send("release"))
  near(volume(), 900 * 15)
  args.azimuth, args.elevation, args.offset = 180, 0, -5
  send("start")
  finish(send("apply"))
  near(volume(), 750 * 15)
end)

follows("a rounded block has cylinders at its edges and all but spheres at its corners", { 3, 7, 10 }, function()
  local block = box(40, 30, 20)
  round{ edges = edges(block), radius = "a" }
  return function(r)
    local x, y, z = 40 - 2 * r, 30 - 2 * r, 20 - 2 * r
    near(volume(), x * y * z + 2 * r * (x * y + y * z + x * z) + pi * r * r * (x + y + z) + 4 * pi * r ^ 3 / 3, 3e-4)
    lies_on(block, { 20, r - r * math.cos(0.4), r - r * math.sin(0.4) }, 1e-7)
    same(shape().faces, r < 10 and 6 + 12 + 24 or 2 + 8 + 24)
  end
end)

case("a cube becomes a ball, with its area and inertia", function()
  local cube = box(20, 20, 20)
  round{ edges = edges(cube), radius = 10 }
  near(shape().area, 400 * pi, 1e-3)
  near(shape().centroid, { 10, 10, 10 })
  assert(crease(cube) < 0.2)
  local mass = cad.measure.mass{ density = 1000 }
  near(mass.inertia[1][1] / mass.mass / 40, 1, 1e-3)
end)

case("one edge, and a face's border, give what a fillet gives", function()
  local block = box(40, 30, 20, { 3, -7, 5 })
  round{ edges = edge(block, 20, -7, 25), radius = 6 }
  near(volume(), 24000 - CORNER * 36 * 40)
  local ours = cad.measure.mass{ density = 1e6 }
  cad.history.undo{}
  cad.solid.fillet{ edges = edge(block, 20, -7, 25), radius = 6 }
  near(ours.inertia, cad.measure.mass{ density = 1e6 }.inertia)
  local lid = box(40, 30, 20)
  local border = { edge(lid, 20, 0, 20), edge(lid, 20, 30, 20), edge(lid, 0, 15, 20), edge(lid, 40, 15, 20) }
  round{ edges = border, radius = 5 }
  near(volume(lid), 24000 - CORNER * 25 * 140 + 4 * 125 * (5 / 3 - pi / 2))
end)

case("a radius at each end", function()
  local block = box(40, 30, 20)
  local top = edge(block, 20, 0, 20)
  refused(round, { edges = top, radii = { 2, 8 }, start = { 20, 0, 0 } }, "start", "(0, 0, 20)")
  refused(round, { edges = top, radii = { 2, 8, 3 } }, "radii")
  round{ edges = top, radii = { 2, 8 }, start = { 50, 0, 0 } }
  near(volume(), 24000 - CORNER * 40 * (4 + 16 + 64) / 3)
  lies_on(block, { 40, 2 - math.sqrt(2), 18 + math.sqrt(2) })
end)

case("unlike radii meet at their mean, unless an edge has priority", function()
  local block = box(40, 40, 40)
  local three = { edge(block, 20, 0, 0), edge(block, 0, 20, 0), edge(block, 0, 0, 20) }
  local function has_vertex(point)
    near(cad.geometry.distance{ from = cad.select.vertices{ of = block, near = point }, to = point }.distance, 0)
  end
  round{ edges = three, radii = { 8, 4, 2 } }
  has_vertex{ 3, 5, 0 }
  has_vertex{ 40, 8, 0 }
  cad.history.undo{}
  round{ edges = three, radii = { 8, 4, 2 }, priority = three[1] }
  has_vertex{ 3, 8, 0 }
  has_vertex{ 3, 0, 8 }
  cad.history.undo{}
  local far = cad.select.vertices{ of = block, near = { 40, 0, 0 } }
  round{ edges = three, radii = { 8, 4, 2 }, priority = three[1], priority_at = far }
  has_vertex{ 3, 5, 0 }
end)

case("inside corners and hole corners are smooth, and a drilled hole stays", function()
  local block = box(60, 40, 20)
  cad.solid.cut{ target = block, tool = box(20, 16, 20, { 10, 12, 0 }) }
  cad.solid.cut{ target = block, tool = box(12, 12, 10, { 48, 28, 10 }) }
  local straight = edges(block)
  round{ edges = straight, radius = 2.5 }
  assert(crease(block) < 0.5)
  local before = volume()
  cad.history.undo{}
  cad.solid.hole{ target = block, at = { 45, 12, 20 }, diameter = 8 }
  round{ edges = straight, radius = 2.5 }
  near(volume(), before - pi * 16 * 20)
end)

case("a round edge can end at an inside corner, or at a vertex of four", function()
  local step = box(40, 40, 10)
  cad.solid.cut{ target = step, tool = box(20, 20, 10, { 20, 20, 0 }) }
  round{ edges = edge(step, 30, 20, 10), radius = 4 }
  near(volume(), 12000 - CORNER * 16 * 20)
  cad.history.undo{}
  round{ edges = { edge(step, 30, 20, 10), edge(step, 20, 20, 5) }, radius = 3 }
  near(volume(), 12000 - CORNER * 9 * (20 - 10), 2e-3)
  local points = { { 20, 0, 0 }, { 0, 20, 0 }, { -20, 0, 0 }, { 0, -20, 0 }, { 0, 0, 25 } }
  local faces = { { 4, 3, 2, 1 }, { 1, 2, 5 }, { 2, 3, 5 }, { 3, 4, 5 }, { 4, 1, 5 } }
  for flags = 1, 15 do
    cad.file.new{}
    local pyramid, chosen = cad.sample.polyhedron{ points = points, faces = faces }, {}
    for i = 1, 4 do
      chosen[#chosen + 1] = flags >> (i - 1) & 1 == 1 and edge(pyramid, points[i][1] / 2, points[i][2] / 2, 12.5) or nil
    end
    round{ edges = chosen, radius = 3 }
    local half_turn = math.acos(8 / 33) / 2
    local sliver = 9 * (math.tan(half_turn) - half_turn) * math.sqrt(20 ^ 2 + 25 ^ 2)
    near((20000 / 3 - volume()) / (#chosen * sliver), 1, 0.2)
  end
end)

case("overlapping radii are refused with the edges named", function()
  local block = box(40, 30, 20)
  local two = { edge(block, 20, 0, 20), edge(block, 20, 0, 0) }
  refused(round, { edges = two, radius = 10.5 }, "overlap", "(0, 0, 20)–(40, 0, 20)", "(0, 0, 0)–(40, 0, 0)")
  refused(round, { edges = edges(block), radius = 11 }, "overlap")
  cad.solid.hole{ target = block, at = { 20, 4, 20 }, diameter = 2, depth = 3 }
  for _, radius in ipairs{ 4, 8 } do
    refused(round, { edges = two[1], radius = radius }, "overlap", "(0, 0, 20)–(40, 0, 20)")
  end
  local tube = cad.solid.cylinder{ radius = 5, height = 10, at = { 100, 0, 0 } }
  refused(round, { edges = edges(tube), radius = 1 }, "line")
  cut{ target = tube, at = { 102, 0, 0 }, normal = "x" }
  refused(round, { edges = edge(tube, 102, 0, 10), radius = 1 }, "must be flat")
end)

case("a rounding that would break into a cavity is refused", function()
  local block = box(40, 40, 40)
  cad.solid.cut{ target = block, tool = box(36, 38, 38, { 2, 1, 1 }) }
  refused(round, { edges = edge(block, 20, 0, 0), radius = 8 }, "it would")
  round{ edges = edge(block, 20, 0, 0), radius = 2 }
  near(volume(), 64000 - 36 * 38 * 38 - CORNER * 4 * 40)
end)

case("random polyhedra round into smooth solids", function()
  for seed = 1, 14 do
    local made = polyhedra.make(seed)
    local before, is_all = volume(), #made.edges == shape().edges
    round{ edges = made.edges, radius = made.radius }
    assert(shape().valid and shape().kind == "solid")
    near(volume() / before, 1, 0.25)
    assert(seed > 3 or is_all and crease(made.body) < 1)
  end
end)

local function bump(on, peak, first, second, reach)
  return deform{ face = on, peak = peak, first = first, second = second, reach = reach }
end

follows("a bump on a flat face passes through both parabolas", { 4, -3, 6 }, function()
  local block = box(100, 100, 10, { 0, 0, -10 })
  bump(face(block, 50, 50, 0), { 50, 50, "a" }, { { 40, 50, "a / 2" }, { 60, 50, "a / 2" } },
    { { 50, 58, "a / 2" }, { 50, 42, "a / 2" } })
  return function(a)
    lies_on(block, { 55, 50, a * 7 / 8 }, 1e-7)
    lies_on(block, { 50, 46, a * 7 / 8 }, 1e-7)
    lies_on(block, { 70.5, 50, 0 }, 1e-9)
    -- Each section's area is its half span times the height, times 5/3 for the parabola and 17/60 for the skirts.
    near(volume(), 1e5 + a * 10 * 8 * (5 / 3 + 17 / 60) ^ 2)
    assert(shape().faces == 7 and shape().kind == "solid")
  end
end)

case("bumps on a sphere's pole, across a cylinder's seam, and on a spline", function()
  local ball = cad.solid.sphere{ radius = 30 }
  bump(face(ball, 0, 0, 30), { 0, 0, 34 }, { { -7, 0, 31 }, { 7, 0, 32 } }, { { 0, -6, 31 }, { 0, 8, 31 } })
  lies_on(ball, { 0, 8, 31 })
  lies_on(ball, { 0, 18, 24 }, 1e-9)
  assert(shape(ball).kind == "solid" and volume(ball) > 36000 * pi and crease(ball) < 0.1)
  local rod = cad.solid.cylinder{ radius = 20, height = 60, at = { 0, 100, 0 } }
  bump(face(rod, 20, 100, 30), { 17, 100, 30 }, { { 18, 96, 26 }, { 18, 104, 34 } },
    { { 18, 104, 26 }, { 18, 96, 34 } })
  lies_on(rod, { 18, 104, 26 })
  assert(shape(rod).kind == "solid" and volume(rod) < 24000 * pi and shape(rod).valid)
  local block = box(100, 100, 10, { 200, 0, -10 })
  bump(face(block, 250, 50, 0), { 250, 50, 8 }, { { 230, 50, 4 }, { 270, 50, 4 } }, { { 250, 30, 4 }, { 250, 70, 4 } })
  bump(face(block, 250, 50, 8), { 255, 52, 10 }, { { 251, 52, 9 }, { 260, 52, 8 } }, { { 255, 48, 9 }, { 255, 56, 9 } })
  lies_on(block, { 260, 52, 8 })
  lies_on(block, { 240, 50, 7 }, 1e-7)
  assert(shape(block).kind == "solid" and shape(block).faces == 8)
end)

case("a bump that leaves its face, covers a hole or breaks through is refused", function()
  local block = box(100, 100, 4, { 0, 0, -4 })
  local function args(height, reach)
    return { face = face(block, 30, 30, 0), peak = { 50, 50, height }, reach = reach,
      first = { { 40, 50, height / 2 }, { 60, 50, height / 2 } },
      second = { { 50, 40, height / 2 }, { 50, 60, height / 2 } } }
  end
  refused(deform, args(3, 45), "beyond the face")
  refused(deform, args(-6), "run through")
  local askew = args(3)
  askew.second = askew.first
  refused(deform, askew, "second")
  askew.first = { { 51, 50, 1 }, { 60, 50, 1 } }
  refused(deform, askew, "first", "between")
  cad.solid.hole{ target = block, at = { 44.3, 56.2, 0 }, diameter = 0.2 }
  refused(deform, args(3), "the patch would")
end)

case("the section tool drags three points in each of two sections", function()
  local block = box(100, 10, 100)
  local send = tool(cad.freeform.use_deform, {})
  local body = cad.body.list{}[1]
  send("press", 0, 0, { point = { 50, 0, 50 }, normal = { 0, -1, 0 }, body = body, face = face(block, 50, 0, 50)[1] })
  send("drag", 0, 0, { origin = { 66, -50, 50 } })
  near(math.abs(send("release").look.from[3]), 1)
  local function drag(from, to, direction)
    send("press", 0, 0, { origin = from, direction = direction })
    send("drag", 0, 0, { origin = to, direction = direction })
    send("release")
  end
  drag({ 50, -4, 99 }, { 50, -7, 99 }, { 0, 0, -1 })
  drag({ 66, -2, 99 }, { 64, -3, 99 }, { 0, 0, -1 })
  local state = send("apply").state
  drag(state.ends[2][1], { 0, -4, state.ends[2][1][3] > 50 and 60 or 40 }, { 1, 0, 0 })
  finish(send("apply"))
  lies_on(block, { 50, -7, 50 })
  lies_on(block, { 64, -3, 50 })
  near(cad.feature.list{}[2].args.second[1][2], -4)
end)

case("shape.build refuses what does not add up", function()
  local square = { { 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0.5 } }
  refused(cad.sample.polyhedron, { points = square, faces = { { 1, 2, 3, 4 } } }, "does not lie on its face")
  refused(cad.sample.polyhedron, { points = square, faces = { { 1, 2, 5 } } }, "edges[2]", "no vertex 5")
  refused(cad.shape.build, { faces = { { loops = { { 1 } } } } }, "faces[1]", "no edge 1")
  refused(cad.shape.build, { faces = { { surface = { degrees = { 1, 1 }, points = square } } } }, "do not add up")
end)

case("the views of rounded bodies are as large as those are", function()
  local function check(body)
    local size, sheet = shape(body).size, cad.drawing.sheet{ size = "A0" }
    for from, axes in pairs{ front = { 1, 3 }, top = { 1, 2 }, right = { 2, 3 } } do
      local view = cad.drawing.view{ sheet = sheet, from = from, at = { 300, 300 }, centers = false }
      local found = cad.drawing.read{ of = view }
      near({ found.max[1] - found.min[1], found.max[2] - found.min[2] }, { size[axes[1]], size[axes[2]] }, 2e-3)
    end
  end
  local step = box(60, 40, 30)
  cad.solid.cut{ target = step, tool = box(40, 40, 20, { 20, 0, 10 }) }
  round{ edges = { edge(step, 20, 20, 10), edge(step, 40, 0, 10) }, radius = 3 }
  check(step)
  for seed = 1, 4 do
    local made = polyhedra.make(seed)
    round{ edges = made.edges, radius = made.radius }
    check(made.body)
  end
end)
