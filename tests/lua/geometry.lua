local kit = require("kit")
local case, near, same, refused, pi = kit.case, kit.near, kit.same, kit.refused, math.pi
local geometry, shape, vector, transform = cad.geometry, cad.shape, cad.vector, cad.transform

-- The perimeter for the radii 5 and 3: 20 E(0.8), with E the complete elliptic integral.
local ELLIPSE = 25.526998863398131

local function length(of)
  return geometry.length{ of = of }
end

local function random_vector(size)
  return vector(math.random() - 0.5, math.random() - 0.5, math.random() - 0.5) * 2 * size
end

cad.command{
  id = "test.keep", kind = "feature", params = { { name = "make", type = "text" } },
  run = function(p) return load("return " .. p.make)() end,
}

case("vectors and transforms", function()
  same(vector(1, 2, 3) + { 1, 1, 1 } - vector("z") * 4, vector{ 2, 3, 0 })
  near({ vector(3, 4, 12):length(), vector("x"):angle{ 1, 1, 0 }, vector("x"):cross("y").z }, { 13, 45, 1 })
  near(transform.rotate({ 1, 1, 1 }, 120):direction("x"), { 0, 1, 0 })
  near((transform.move{ 1, 0, 0 } * transform.rotate("z", 90, { 1, 0, 0 })):point{ 2, 0, 0 }, { 2, 1, 0 })
  near(transform.mirror("x", { 5, 0, 0 }):point{ 1, 2, 3 }, { 9, 2, 3 })
  kit.has(select(2, pcall(vector, 1, 2)), "three numbers")
  math.randomseed(3)
  for _ = 1, 20 do
    local motion = transform.move(random_vector(9)) * transform.rotate(random_vector(1), 360 * math.random())
      * transform.scale(0.5 + math.random(), random_vector(9)) * transform.mirror(random_vector(1))
    local a, b = random_vector(9), random_vector(9)
    near(motion:inverse():point(motion:point(a)), a)
    local moved = shape.transform{ shape = shape.polyline{ points = { a, b } }, matrix = motion }
    near(geometry.evaluate{ of = moved, t = 0.25 }.point, motion:point(a:lerp(b, 0.25)))
  end
end)

case("any curve is walked by its length", function()
  local circle = cad.curve.circle{ radius = 4 }
  local found = geometry.evaluate{ of = circle, t = 0.25 }
  near(found.point, { 0, 4, 0 })
  near(found.dt, { -8 * pi, 0, 0 })
  near(found.dtt, { 0, -16 * pi * pi, 0 })
  near(found.normal, { 0, -1, 0 })
  local ellipse = cad.curve.ellipse{ radii = { 5, 3 } }
  near(length(ellipse), ELLIPSE)
  near(geometry.evaluate{ of = ellipse, t = 0.25 }.curvature, 3 / 25)
  local hook = shape.join{ of = {
    shape.polyline{ points = { { 0, 0, 0 }, { 4, 0, 0 } } },
    shape.polyline{ points = { { 0, 2, 0 }, { 4, 2, 0 } } },
    shape.arc{ from = { 4, 2, 0 }, through = { 5, 1, 0 }, to = { 4, 0, 0 } },
  } }
  near(length(hook), 8 + pi)
  near(geometry.evaluate{ of = hook, t = 0.5 }.tangent, { 0, 1, 0 })
  near(geometry.evaluate{ of = hook, t = 1 }.point, { 0, 2, 0 })
  same(geometry.evaluate{ of = hook, t = 0 }.normal, nil)
  near(geometry.closest{ of = hook, to = { 1, 5, 0 } }.t, (7 + pi) / (8 + pi))
  local block = kit.box(3, 4, 5)
  near(length{ kit.edge(block, 1, 0, 0), kit.edge(block, 3, 1, 0) }, 7)
  refused(geometry.evaluate, { of = cad.select.edges{ of = block }, t = 0 }, "one curve")
  refused(geometry.evaluate, { of = block, u = 0, v = 0 }, "one face")
  refused(geometry.evaluate, { of = circle, t = 2 }, "at most 1")
  refused(shape.join, { of = { hook, circle } }, "do not meet")
end)

case("on random splines, derivatives and closest points agree with evaluation", function()
  math.randomseed(5)
  for _ = 1, 12 do
    local points = {}
    for i = 1, 5 do points[i] = vector(6 * i, 0, 0) + random_vector(2) end
    local spline, t, step = shape.spline{ points = points }, 0.1 + 0.8 * math.random(), 1e-5
    local function at(place) return geometry.evaluate{ of = spline, t = place } end
    near((vector(at(t + step).point) - at(t - step).point) / (2 * step), at(t).dt, 1e-4)
    near((vector(at(t + step).dt) - at(t - step).dt) / (2 * step), at(t).dtt, 2e-2)
    local foot = geometry.closest{ of = spline, to = vector(at(t).point) + vector(at(t).normal) * -0.1 }
    near({ foot.t, foot.distance }, { t, 0.1 }, 1e-6)
    near(geometry.closest{ of = spline, to = points[3] }.distance, 0)
  end
end)

case("any face has points, normals and curvatures", function()
  local ring = cad.solid.torus{ radius = 10, tube = 2, at = { 1, 2, 3 } }
  local foot = geometry.closest{ of = ring, to = { 1, 7, 3 } }
  near(foot.point, { 1, 10, 3 })
  local inner = geometry.evaluate{ of = ring, u = foot.uv[1], v = foot.uv[2] }
  near(inner.point, foot.point)
  near(inner.normal, { 0, -1, 0 })
  near(inner.curvatures, { -1 / 8, 1 / 2 })
  near({ vector(inner.du):length(), vector(inner.dvv):length() }, { 16 * pi, 8 * pi * pi })
  local plate = kit.box(10, 10, 2, { 50, 0, 0 })
  cad.solid.hole{ target = plate, at = { 55, 5, 2 }, diameter = 4 }
  same(geometry.evaluate{ of = kit.face(plate, 51, 1, 2), u = 0.5, v = 0.5 }.inside, false)
  local wall = geometry.evaluate{ of = kit.face(plate, 57, 5, 1), u = 0.3, v = 0.5 }
  near(wall.curvatures, { -0.5, 0 })
  near(vector(wall.point) + vector(wall.normal) * 2, { 55, 5, 1 })
  local mesh = geometry.mesh{ of = shape.box{ size = { 1, 2, 3 } } }
  near({ #mesh.triangles, math.min(table.unpack(mesh.triangles)), math.max(table.unpack(mesh.points)) }, { 36, 1, 3 })
end)

case("distances", function()
  local block, ball = kit.box(10, 10, 10), cad.solid.sphere{ radius = 2, at = { 13, 14, 5 } }
  local gap = geometry.distance{ from = block, to = ball }
  near(gap.distance, 3)
  near(gap.from, { 10, 10, 5 })
  near(geometry.distance{ from = { 5, 5, "0.4 cm" }, to = { block, ball } }.distance, 0)
  near(geometry.closest{ of = block, to = { 5, 5, 4 } }.distance, 4)
  near(geometry.distance{ from = kit.face(block, 5, 5, 0), to = kit.face(block, 5, 5, 10) }.distance, 10)
  near(geometry.closest{ of = cad.curve.circle{ radius = 3 }, to = { 0, 0, 4 } }.distance, 5)
  near(geometry.closest{ of = ball, to = { 13, 14, 5 } }.distance, 2)
end)

case("intersections", function()
  local circle, ball = shape.ellipse{ radii = { 5, 5 } }, shape.sphere{ radius = 5 }
  local crossing = geometry.intersect{ of = circle, with = shape.polyline{ points = { { -9, 3, 0 }, { 9, 3, 0 } } } }
  near(crossing.points, { { -4, 3, 0 }, { 4, 3, 0 } })
  near({ #crossing.points, #crossing.curves }, { 2, 0 })
  local sheet = shape.fill{ of = shape.ellipse{ radii = { 20, 20 }, at = { 0, 0, 3 } } }
  near(length(geometry.intersect{ of = ball, with = sheet }.curves), 8 * pi)
  local slant = shape.fill{ of = shape.ellipse{ radii = { 20, 20 }, at = { 0, 0, 10 }, axis = { 0, 4, 3 } } }
  near(length(geometry.intersect{ of = shape.cone{ radius = 3, height = 20 }, with = slant }.curves), ELLIPSE)
  local outline = geometry.intersect{ of = shape.box{ size = { 2, 3, 9 } }, with = sheet }.curves
  near({ #outline, length(outline[1]) }, { 1, 10 })
  same(#geometry.intersect{ of = circle, with = sheet }.points, 0)
end)

case("projections", function()
  local ball, circle = shape.sphere{ radius = 5 }, shape.ellipse{ radii = { 3, 3 }, at = { 0, 0, 9 } }
  near(geometry.project{ of = { 0, 3, 9 }, onto = ball, along = "-z" }.points, { { 0, 3, 4 }, { 0, 3, -4 } })
  near(geometry.project{ of = { 0, 6, 8 }, onto = ball }.points[1], { 0, 3, 4 })
  near(geometry.project{ of = { 0, 6, 8 }, onto = circle }.points[1], { 0, 3, 9 })
  local rings = geometry.project{ of = circle, onto = ball, along = "z" }.curves
  near({ #rings, length(rings[1]), geometry.evaluate{ of = rings[1], t = 0.3 }.point[3] }, { 2, 6 * pi, 4 }, 1e-6)
  local line = shape.polyline{ points = { { -8, 8, 2 }, { 8, 8, 2 } } }
  near(length(geometry.project{ of = line, onto = shape.cone{ radius = 4, height = 5 } }.curves[1]), 2 * pi, 1e-5)
  local stair = shape.polyline{ points = { { 1, 1, 5 }, { 3, 1, 5 }, { 3, 1, 7 }, { 3, 4, 7 } } }
  local floor = shape.fill{ of = shape.ellipse{ radii = { 20, 20 } } }
  near(length(geometry.project{ of = stair, onto = floor, along = "z" }.curves), 5)
  same(#geometry.project{ of = { 9, 9, 9 }, onto = ball, along = "z" }.points, 0)
end)

case("a projection crosses seams and poles, and may be seen edge on", function()
  local ball, bar = shape.sphere{ radius = 5 }, shape.cone{ radius = 10, height = 20 }
  for _, axis in ipairs{ "x", "y", "z", { 1, 1, 0 }, { 1, 2, 3 } } do
    near(length(geometry.project{ of = shape.ellipse{ radii = { 9, 9 }, axis = axis }, onto = ball }.curves), 10 * pi)
  end
  for _, y in ipairs{ 0, 0.01 } do
    local over = geometry.project{ of = shape.polyline{ points = { { -10, y, 10 }, { 10, y, 10 } } }, onto = ball }
    near(length(over.curves), 10 * math.atan(10, math.sqrt(100 + y * y)), 1e-6)
  end
  local function rim(axis, at)
    return length(geometry.project{ of = shape.ellipse{ radii = { 3, 3 }, axis = axis, at = at }, onto = bar }.curves)
  end
  near(rim("x", { 20, 0, 10 }), rim("y", { 0, 20, 10 }), 1e-6)
  local block = shape.box{ size = { 10, 10, 10 } }
  local past = geometry.project{ of = shape.polyline{ points = { { -7, 5, 20 }, { 19, 5, 20 } } }, onto = block }
  near({ #past.curves, length(past.curves) }, { 1, 10 }, 1e-5)
  local upright = shape.ellipse{ radii = { 3, 3 }, at = { 0, 0, 20 }, axis = "x" }
  local floor = shape.fill{ of = shape.ellipse{ radii = { 50, 50 } } }
  near(length(geometry.project{ of = upright, onto = floor, along = "z" }.curves), 6)
  near(length(geometry.project{ of = upright, onto = floor }.curves), 6)
end)

case("faces that are swept from an ellipse are measured exactly", function()
  for _, radii in ipairs{ { 5, 3 }, { 50, 5 }, { 100, 1 } } do
    local profile = cad.curve.ellipse{ radii = radii, at = { 0, 200, 0 } }
    local perimeter, area = length(profile), pi * radii[1] * radii[2]
    local bar = kit.shape(cad.solid.extrude{ profile = profile, height = 10 })
    near({ bar.area, bar.volume, bar.centroid[1] }, { 10 * perimeter + 2 * area, 10 * area, 0 }, 1e-6)
    local ring = kit.shape(cad.solid.revolve{ profile = profile, axis = "x" })
    near({ ring.area, ring.volume }, { 400 * pi * perimeter, 400 * pi * area }, 1e-6)
  end
end)

case("offsets go to the side that was asked, or are refused", function()
  local square = { { 0, 0, 0 }, { 10, 0, 0 }, { 10, 10, 0 }, { 0, 10, 0 } }
  for _, points in ipairs{ square, { square[4], square[3], square[2], square[1] } } do
    local loop = shape.polyline{ points = points, closed = true }
    near(length(geometry.offset{ of = loop, distance = 2 }), 40 + 4 * pi)
    near(length(geometry.offset{ of = loop, distance = -2 }), 24)
    refused(geometry.offset, { of = loop, distance = -6 }, "cannot be made")
  end
  local corner = shape.polyline{ points = { square[1], square[2], square[3] } }
  near(length(geometry.offset{ of = corner, distance = 2 }), 20 + pi)
  near(length(geometry.offset{ of = corner, distance = -2 }), 16)
  near(length(geometry.offset{ of = corner, distance = 2, normal = "-z" }), 16)
  local line = shape.polyline{ points = { square[1], square[2] } }
  near(geometry.evaluate{ of = geometry.offset{ of = line, distance = 2, normal = "z" }, t = 0 }.point, { 0, -2, 0 })
  near(geometry.evaluate{ of = geometry.offset{ of = line, distance = -2 }, t = 0 }.point, { 0, 2, 0 })
  refused(geometry.offset, { of = shape.polyline{ points = { { 0, 0, 0 }, { 1, 1, 1 } } }, distance = 2 }, "normal")
  local arc = shape.arc{ from = { 5, 0, 0 }, through = { 0, 5, 0 }, to = { -5, 0, 0 } }
  near(length(geometry.offset{ of = arc, distance = 1 }), 6 * pi)
  near(length(geometry.offset{ of = arc, distance = -1 }), 4 * pi)
  near(length(geometry.offset{ of = shape.ellipse{ radii = { 5, 3 } }, distance = 1 }), ELLIPSE + 2 * pi, 1e-5)
  refused(geometry.offset, { of = shape.ellipse{ radii = { 3, 3 } }, distance = -4 }, "cannot be made")
  local twisted = shape.polyline{ points = { square[1], square[2], square[3], { 10, 10, 5 } } }
  refused(geometry.offset, { of = twisted, distance = 1 }, "plane")
  local wave = shape.spline{ points = { { 0, 0, 0 }, { 10, 3, 0 }, { 20, -3, 0 }, { 30, 0, 0 } } }
  local beside = geometry.evaluate{ of = wave, t = 0.4 }
  local expected = vector(beside.point) + vector(beside.tangent):cross("z")
  near(geometry.closest{ of = geometry.offset{ of = wave, distance = 1 }, to = expected }.distance, 0, 1e-4)
end)

case("offsets of faces and solids", function()
  local grown = cad.test.keep{ make = "cad.geometry.offset{ of = cad.shape.box{ size = { 4, 4, 4 } }, distance = 1 }" }
  near(kit.volume(grown), 64 + 96 + 12 * pi + 4 * pi / 3)
  local core = cad.test.keep{ make = "cad.geometry.offset{ of = cad.shape.box{ size = { 4, 4, 4 } }, distance = -1 }" }
  near(kit.volume(core), 8)
  refused(geometry.offset, { of = shape.box{ size = { 4, 4, 4 } }, distance = -3 }, "cannot be made")
  refused(geometry.offset, { of = shape.sphere{ radius = 2 }, distance = -3 }, "cannot be made")
  local plate = kit.box(10, 10, 2, { 50, 0, 0 })
  cad.solid.hole{ target = plate, at = { 55, 5, 2 }, diameter = 4 }
  local sleeve = geometry.offset{ of = kit.face(plate, 57, 5, 1), distance = 0.5 }
  near(geometry.closest{ of = sleeve, to = { 55, 5, 1 } }.distance, 1.5)
  refused(geometry.offset, { of = kit.face(plate, 57, 5, 1), distance = 3 }, "cannot be made")
  local below = geometry.offset{ of = kit.face(plate, 51, 1, 0), distance = 3 }
  near(geometry.evaluate{ of = below, u = 0, v = 0 }.point[3], -3)
end)

cad.command{
  id = "test.lip", kind = "feature", params = { { name = "around", type = "geometry" } },
  run = function(p) return shape.extrude{ shape = geometry.offset{ of = p.around, distance = -1 }, height = 1 } end,
}

case("a feature built on geometry follows it, and its faces keep their names", function()
  kit.set("w", 10)
  local block = kit.box("w", 6, 2)
  local rim = {}
  for i, at in ipairs{ { 5, 0 }, { 5, 6 }, { 0, 3 }, { 10, 3 } } do rim[i] = kit.edge(block, at[1], at[2], 2) end
  local lip = cad.test.lip{ around = rim }
  cad.solid.chamfer{ edges = kit.edge(lip, 5, 1, 3), distance = 0.5 }
  kit.reopen()
  same(#kit.set("w", 20).failed, 0)
  near(kit.volume(lip), 18 * (4 - 0.125))
  refused(cad.test.lip, { around = { 1, 2, 3 } }, "point")
end)

kit.case("faces and edges are filtered and sorted by their geometry", function()
  local plate = cad.solid.unite{ target = kit.box(60, 40, 10), tool = kit.box(10, 40, 20, { 0, 0, 10 }) }
  local big = cad.solid.hole{ target = plate, at = { 45, 20, 10 }, diameter = "0.5 in" }
  cad.solid.hole{ target = plate, at = { 25, 20, 10 }, diameter = 6 }
  cad.solid.fillet{ edges = cad.select.edges{ parallel = "z", min = { 60, 0, 0 } }, radius = 3 }
  local faces, edges = cad.select.faces, cad.select.edges
  kit.near({ #faces{ geometry = "cylinder" }, #faces{ radius = 3 }, #faces{ radius = 3, convex = false } }, { 4, 3, 1 })
  kit.near({ #faces{ radius = "0.25 in" }, #edges{ made_by = big, geometry = "circle" } }, { 1, 2 })
  kit.near({ #edges{ convex = false }, cad.measure.edge{ edge = edges{ convex = false } }.centroid },
    { 1, { 10, 20, 10 } })
  kit.same(#edges{ geometry = "circle", min = { 0, 0, 10 }, max = { 50, 40, 10 } }, 2)
  local upward, bores = faces{ normal = "z", sort = "z" }, faces{ convex = false, sort = "radius" }
  kit.near({ cad.measure.face{ face = upward[2] }.centroid[3], cad.measure.face{ face = bores[2] }.radius },
    { 30, 6.35 })
  kit.near(cad.measure.face{ face = faces{ geometry = "plane", sort = "size" }[1] }.area, 340)
  kit.near(cad.measure.face{ face = faces{ radius = 6.35, near = { 22, 20, 5 } } }.radius, 6.35)
  kit.refused(faces, { geometry = "circle" }, "select.edges")
end)
