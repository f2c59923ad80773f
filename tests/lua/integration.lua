-- Volume, area and centroid are right on any trimmed face, and booleans do what they report.
local kit = require("kit")
local case, near, pi = kit.case, kit.near, math.pi

local function measure_mesh(of, tolerance)
  local mesh, volume, area, moment = cad.geometry.meshes{ of = of, tolerance = tolerance }[1], 0, 0, cad.vector(0, 0, 0)
  local points, corners = mesh.points, mesh.triangles
  local function corner(at)
    local first = 3 * corners[at] - 2
    return cad.vector(points[first], points[first + 1], points[first + 2])
  end
  for at = 1, #corners, 3 do
    local a, b, c = corner(at), corner(at + 1), corner(at + 2)
    local cone = a:dot(b:cross(c)) / 6
    volume, area, moment = volume + cone, area + (b - a):cross(c - a):length() / 2, moment + (a + b + c) * (cone / 4)
  end
  return volume, area, moment / volume
end

local function wavy_loop(radius, z)
  local points = {}
  for at = 1, 7 do
    local reach, angle = radius * (0.8 + 0.4 * math.random()), 2 * pi * at / 7
    points[at] = { reach * math.cos(angle), reach * math.sin(angle), z }
  end
  return cad.curve.spline{ points = points, closed = true }
end

local BODIES = {
  function() return cad.solid.extrude{ profile = wavy_loop(12, 0), height = 20 } end,
  function() return cad.solid.loft{ sections = { wavy_loop(12, 0), wavy_loop(15, 10), wavy_loop(10, 20) } } end,
  function() return cad.solid.torus{ radius = 8, tube = 6, at = { 0, 0, 10 } } end,
  function()
    local section = cad.curve.ellipse{ radii = { 9, 3 }, at = { 10, 0, 10 }, axis = "y" }
    return cad.solid.revolve{ profile = section }
  end,
}

case("cuts in spline bodies are made, add up, and measure as their fine meshes do", function()
  for seed = 1, 12 do
    cad.file.new{}
    math.randomseed(seed)
    local body = BODIES[seed % #BODIES + 1]()
    local whole = kit.volume(body)
    local angle = 2 * pi * math.random()
    local at = { 9 * math.cos(angle), 9 * math.sin(angle), 8 + 4 * math.random() }
    local function tool()
      if seed % 3 == 0 then
        return cad.solid.sphere{ radius = 7, at = at }
      end
      return cad.solid.cylinder{ radius = 2.5, height = 60, at = at, axis = { seed % 5 - 2, 1, seed % 2 } }
    end
    cad.solid.intersect{ target = body, tool = tool() }
    local inside = kit.volume(body)
    cad.history.undo{}
    cad.history.undo{}
    cad.solid.cut{ target = body, tool = tool() }
    local shape = kit.shape(body)
    near(shape.volume + inside, whole, 2e-6)

    local tolerance = 0.01
    local volume, area, centroid = measure_mesh(body, tolerance)
    assert(math.abs(volume - shape.volume) < tolerance * shape.area / 2, ("%g, not %g"):format(shape.volume, volume))
    near(shape.area, area, 1e-3)
    assert((centroid - shape.centroid):length() < tolerance)
  end
end)

case("a slim ellipse and a torus have their closed forms, however far away", function()
  local far = { 9000, -7000, 8000 }
  near(kit.volume(cad.solid.extrude{ profile = cad.curve.ellipse{ radii = { 50, 0.5 }, at = far }, height = 2 }),
    pi * 50, 1e-9)
  local ring = kit.shape(cad.solid.torus{ radius = 20, tube = 3, at = far })
  near({ ring.volume, ring.area }, { 2 * pi * pi * 20 * 9, 4 * pi * pi * 20 * 3 }, 1e-9)
  near(ring.centroid, far, 1e-12)
end)

case("fillets at the roots of an oval handle add what Open CASCADE 8 measures", function()
  local body = cad.solid.cylinder{ radius = 24.5, height = 40 }
  local path = cad.curve.arc{ from = { -15, 0, 3 }, through = { -32, 0, 20 }, to = { -15, 0, 37 } }
  local section = cad.curve.ellipse{ radii = { 5, 2 }, at = { -15, 0, 3 }, axis = "x" }
  cad.solid.unite{ target = body, tool = cad.solid.sweep{ profile = section, path = path } }
  local before = kit.volume()
  cad.solid.fillet{ edges = { kit.edge(body, -24.5, 0, 36.4), kit.edge(body, -24.5, 0, 3.6) }, radius = 1 }
  near(kit.volume() - before, 22.70, 0.02)
end)

case("a thread's groove that starts on the bar's own surface takes what Pappus's rule gives", function()
  local bar = cad.solid.cylinder{ radius = 5, height = 12 }
  local mouth, root, deep = 1.3125, 0.375, 0.812
  local section = kit.polygon({ 5, 0, -1.5 - mouth / 2 }, { 5, 0, -1.5 + mouth / 2 },
    { 5 - deep, 0, -1.5 + root / 2 }, { 5 - deep, 0, -1.5 - root / 2 })
  local helix = cad.curve.helix{ radius = 5, pitch = 1.5, turns = 10, at = { 0, 0, -1.5 } }
  cad.solid.cut{ target = bar, tool = cad.solid.sweep{ profile = section, path = helix, up = "z" } }
  local area, radius = (mouth + root) / 2 * deep, 5 - deep * (mouth + 2 * root) / (3 * (mouth + root))
  near(kit.volume(), pi * 25 * 12 - area * 2 * pi * radius * 8, 1e-5)
end)

case("a mesh past the budget is refused at once", function()
  local ring = cad.solid.torus{ radius = 500, tube = 400 }
  for at = 1, 11 do
    cad.solid.unite{ target = ring, tool = cad.solid.torus{ radius = 500, tube = 400, at = { 0, 0, 810 * at } } }
  end
  kit.refused(cad.geometry.meshes, { tolerance = 0.012 }, "10 million triangles")
end)

case("a rib on which the merging of faces never ends gives the published 1294 g of practice drawing 23-T-24", function()
  local rule = require("sketching").hold
  local function pin(sketch, x, y)
    local at = { cad.param.evaluate{ value = x }, cad.param.evaluate{ value = y } }
    local point = cad.sketch.point{ sketch = sketch, at = at }
    rule("fix", point, { x, y })
    return point
  end
  cad.param.assign{ values = { span = 125, hub = 55 } }
  local s = cad.sketch.new{}
  local big = cad.sketch.arc{ sketch = s, center = pin(s, 0, 0), from = { -27, 3 }, to = { 27, 3 } }
  local small = cad.sketch.arc{ sketch = s, center = pin(s, 0, "span"), from = { 15, 126 }, to = { -15, 126 } }
  rule("diameter", big, "hub"); rule("diameter", small, 30)
  local p, q = cad.sketch.get{ of = big }.points, cad.sketch.get{ of = small }.points
  for _, side in ipairs{ cad.sketch.line{ from = p[3], to = q[2] },
    cad.sketch.line{ from = q[3], to = p[2] } } do
    rule("tangent", { side, big }); rule("tangent", { side, small })
  end
  local body = cad.solid.extrude{ profile = s, height = 11 }
  cad.solid.unite{ target = body, tool = cad.solid.cylinder{ radius = "hub / 2", height = 60 } }
  cad.solid.unite{ target = body, tool = cad.solid.cylinder{ radius = 15, height = 32, at = { 0, "span", 0 } } }
  s = cad.sketch.new{ plane = "yz" }
  local frame = cad.sketch.polyline{
    points = { pin(s, "hub / 2", 50), pin(s, 0, 50), pin(s, 0, 0), pin(s, "span", 0), pin(s, "span", 32) },
  }
  local slope = cad.sketch.line{ from = frame.points[1], to = { 54, 46 } }
  local flat = cad.sketch.line{ from = frame.points[5], to = { 100, 32 } }
  local hump = cad.sketch.arc{ from = { 65, 42 }, to = cad.sketch.get{ of = slope }.points[2],
    center = { 49.5, 16.5 } }
  local dip = cad.sketch.arc{ from = cad.sketch.get{ of = hump }.points[2], to = cad.sketch.get{ of = flat }.points[2],
    center = { 100, 98 } }
  rule("direction", slope, -8); rule("horizontal", flat); rule("radius", hump, 30); rule("radius", dip, 66)
  rule("tangent", { slope, hump }); rule("tangent", { hump, dip }); rule("tangent", { flat, dip })
  rule("horizontal_distance", cad.sketch.get{ of = hump }.points[1], "77 - hub / 2")
  assert(cad.sketch.status{ sketch = s }.state == "full")
  cad.solid.pad{ profile = s, target = body, height = 11, symmetric = true }
  cad.solid.hole{ target = body, at = { 0, 0, 60 }, diameter = 35 }
  cad.solid.hole{ target = body, at = { 0, "span", 32 }, diameter = 20 }
  near(cad.measure.mass{ density = 7800 }.mass * 1000, 1294, 2e-3)
  kit.same(#cad.param.assign{ values = { span = 145, hub = 62 } }.failed, 0)
end)
