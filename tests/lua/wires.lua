-- Datums, and curves in space.
local kit = require("kit")
local follows, near, same, refused, shape, volume = kit.follows, kit.near, kit.same, kit.refused, kit.shape, kit.volume
local length, box, edge, face, chain, square = kit.length, kit.box, kit.edge, kit.face, kit.chain, kit.square
local sheet, circle = kit.sheet, kit.circle
local pi, sqrt = math.pi, math.sqrt

follows("lines, arcs and splines", { 10, 25 }, function()
  local line = cad.curve.line{ from = { 0, 0, 0 }, to = { "3 * a", "4 * a", 0 } }
  local arc = cad.curve.arc{ from = { "a", 0, 0 }, through = { 0, 0, "a" }, to = { "-a", 0, 0 } }
  local spline = cad.curve.spline{ points = { { 0, 0, 0 }, { 5, "a", 1 }, { 20, 3, 9 }, { 30, 0, 0 } } }
  return function(a)
    near({ length(line), length(arc) }, { 5 * a, pi * a })
    near(cad.geometry.closest{ of = spline, to = { 5, a, 1 } }.distance, 0)
  end
end)

follows("a helix has its length and its hand", { 2.3, 7, 0.4 }, function()
  local right = cad.curve.helix{ radius = 10, pitch = 4, turns = "a" }
  local left = cad.curve.helix{ radius = 10, top_radius = 4, pitch = 4, turns = "a", left_handed = true }
  return function(a)
    near(length(right), a * sqrt((20 * pi) ^ 2 + 16))
    local cos, sin = math.cos(2 * pi * a), math.sin(2 * pi * a)
    near(cad.geometry.evaluate{ of = right, t = 1 }.point, { 10 * cos, 10 * sin, 4 * a })
    near(cad.geometry.evaluate{ of = left, t = 1 }.point, { 4 * cos, -4 * sin, 4 * a })
  end
end)

follows("curves are joined, trimmed and extended", { 10, 6 }, function()
  local arc = cad.curve.arc{ from = { "a", 0, 0 }, through = { 0, "a", 0 }, to = { "-a", 0, 0 } }
  local joined = cad.curve.join{ of = { arc, cad.curve.line{ from = { "-a", -20, 0 }, to = { "-a", 0, 0 } } } }
  cad.curve.extend{ target = joined, start = "pi * a / 2", finish = 3 }
  local cut = cad.curve.trim{ target = chain({ 0, 0, 5 }, { 30, 0, 5 }, { 30, 40, 5 }), start = "a", finish = 45 }
  local within, ball = chain({ -50, 0, 90 }, { 50, 0, 90 }), cad.solid.sphere{ radius = "a", at = { 0, 0, 90 } }
  cad.curve.trim{ target = within, from = ball, to = ball }
  local wave = cad.curve.spline{ points = { { 0, 0, 0 }, { 5, 3, 0 }, { 20, 0, 0 } } }
  local before = length(wave)
  cad.curve.extend{ target = wave, start = "a", finish = 1 }
  refused(cad.curve.extend, { target = circle(3), finish = 1 }, "closed curve")
  refused(cad.curve.trim, { target = cut, start = 100 }, "nothing would be left")
  return function(a)
    near({ length(joined), length(cut), length(within), length(wave) },
      { 1.5 * pi * a + 23, 25 - a, 2 * a, before + a + 1 })
    near(cad.geometry.evaluate{ of = joined, t = 0 }.point, { 0, -a, 0 })
    same(#cad.body.list{}, 6)
  end
end)

follows("curves are offset, projected and intersected", { 3, 4 }, function()
  local ball = cad.solid.sphere{ radius = 5 }
  local around = cad.curve.offset{ of = square(0, 10, 20), distance = "a" }
  local landed = cad.curve.project{ of = circle("a", { 0, 0, 9 }), onto = ball, along = "z" }
  local rim = cad.curve.intersect{ of = ball, with = sheet(-9, 9, "a") }
  local plug = cad.solid.extrude{ profile = rim, height = 1 }
  return function(a)
    near({ length(around), length(landed), shape(landed).min[3] }, { 40 + 2 * pi * a, 2 * pi * a, sqrt(25 - a * a) },
      1e-6)
    near(volume(plug), pi * (25 - a * a))
  end
end)

follows("datums carry revolutions, mirrors and moves", { 20, 35 }, function()
  local bar = cad.solid.cylinder{ radius = 2, height = 9, at = { "a", 0, 0 } }
  local of_face = cad.datum.axis{ face = face(bar, 22, 0, 4) }
  local of_edge = cad.datum.axis{ edge = edge(bar, 22, 0, 9), direction = "-z" }
  local ring = cad.solid.revolve{ profile = circle(1, { 0, 0, 0 }, "y"), datum = of_face }
  local turned = cad.solid.rotate{ target = box(2, 2, 2, { -1, -1, -1 }), datum = of_edge, angle = 90 }
  local slanted = cad.datum.plane{ points = { { "a", 0, 0 }, { 0, "a", 0 }, { 0, "a", 5 } }, offset = 0 }
  local image = cad.solid.mirror{ target = cad.solid.sphere{ radius = 1 }, datum = slanted }
  local system = cad.datum.system{ at = { 0, 0, "a" }, z = "x", x = "y" }
  local aligned = cad.solid.align{ target = box(2, 4, 6), to = system }
  refused(cad.solid.mirror, { target = bar, datum = of_face }, "no plane")
  refused(cad.solid.rotate, { target = bar, datum = slanted }, "no axis")
  return function(a)
    near(volume(ring), 2 * pi * pi * a)
    near({ shape(turned).centroid, shape(image).centroid, shape(aligned).centroid },
      { { a, a, 0 }, { a, a, 0 }, { 3, 1, a + 2 } })
    same(#cad.datum.marks{}, 8)
  end
end)
