-- Lofts with guides and end conditions, and sweeps with twist, sections and corners.
local kit = require("kit")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local volume, circle, square, face, is_sound, pi = kit.volume, kit.circle, kit.square, kit.face, kit.is_sound, math.pi
local loft, sweep = cad.solid.loft, cad.solid.sweep

local function line(from, to)
  return cad.curve.line{ from = from, to = to }
end

local function gap(of, point)
  return cad.geometry.closest{ of = of, to = point }.distance
end

-- Of the radius 10 + (bulge - 10) along an arc through (10, 0), (bulge, 15) and (10, 30), the integrals over the height
-- of that and of its square.
local function barrel(bulge)
  local radius = (225 + (bulge - 10) ^ 2) / (2 * (bulge - 10))
  local first, second = 0, 0
  for i = 1, 3000 do
    local at = bulge - radius + math.sqrt(radius ^ 2 - ((i - 0.5) / 100 - 15) ^ 2)
    first, second = first + at / 100, second + at * at / 100
  end
  return first, second
end

local function bow(x, y, bulge)
  local through = { x .. " * " .. bulge, y .. " * " .. bulge, 15 }
  return cad.curve.arc{ from = { 10 * x, 10 * y, 0 }, through = through, to = { 10 * x, 10 * y, 30 } }
end

follows("four guides make a barrel", { 14, 12 }, function()
  local guides = { bow(1, 0, "a"), bow(0, 1, "a"), bow(-1, 0, "a"), bow(0, -1, "a") }
  loft{ sections = { circle(10), circle(10, { 0, 0, 30 }) }, guides = guides }
  return function(a)
    is_sound(nil, pi * select(2, barrel(a)), 1e-5)
  end
end)

case("two guides make ellipses of the sections between, and one leaves the far side alone", function()
  local oval = loft{ sections = { circle(10), circle(10, { 0, 0, 30 }) }, guides = { bow(0, 1, 14), bow(0, -1, 14) } }
  is_sound(oval, pi * 10 * barrel(14), 1e-5)
  local bent = loft{ sections = { circle(10), circle(10, { 0, 0, 30 }) }, guides = bow(0, 1, 14) }
  near(gap(bent, { 0, 14, 15 }) + gap(bent, { 0, -10, 15 }), 0, 1e-4)
  local astray = line({ 10, 0, 0 }, { 12, 0, 30 })
  refused(loft, { sections = { circle(10), circle(10, { 0, 0, 30 }) }, guides = astray }, "does not touch section 2")
end)

case("guides at the corners of squares keep their sides straight", function()
  local guides = { bow(1, 1, 14), bow(-1, 1, 14), bow(-1, -1, 14), bow(1, -1, 14) }
  local body = loft{ sections = { square(-10, 10, 0), square(-10, 10, 30) }, guides = guides }
  same(kit.shape(body).faces, 6)
  near(gap(body, { 14, 3, 15 }), 0, 1e-4)
end)

-- The radius is a Hermite cubic: 10 - 5 (3t² - 2t³).
case("a loft that is normal to both its ends", function()
  local sections = { circle(10), circle(5, { 0, 0, 20 }) }
  local body = loft{ sections = sections, start_condition = "normal", end_condition = "normal" }
  is_sound(body, 20 * pi * (100 - 50 + 25 * 13 / 35), 1e-6)
  refused(loft, { sections = sections, start_condition = "tangent" }, "tangent_to")
  refused(loft, { sections = sections, start_condition = "normal", ruled = true }, "ruled")
end)

case("a loft continues the faces of a cone, and of a pyramid", function()
  local base = loft{ sections = { circle(12, { 0, 0, -10 }), circle(10) } }
  local top = loft{
    sections = { circle(10), circle(10, { 0, 0, 20 }) }, start_condition = "tangent",
    tangent_to = face(base, 11, 0, -5),
  }
  near(cad.geometry.normal{ of = face(top, 0, 10, 3), near = { 0, 10, 0 } }[3], math.sin(math.atan(0.2)), 1e-4)
  local pyramid = loft{ sections = { square(-12, 12, 90), square(-10, 10, 100) } }
  local sides = { face(pyramid, 11, 0, 95), face(pyramid, -11, 0, 95), face(pyramid, 0, 11, 95),
    face(pyramid, 0, -11, 95) }
  local sections = { square(-10, 10, 100), circle(8, { 0, 0, 130 }) }
  local neck = loft{ sections = sections, start_condition = "tangent", tangent_to = sides }
  assert(kit.shape(neck).valid)
  near(cad.geometry.normal{ of = face(neck, 10, 7, 101), near = { 10, 7, 100 } }, cad.vector(5, 0, 1):unit(), 1e-4)
end)

case("a loft does not depend on where a circle or an ellipse begins", function()
  local function turned(curve, angle, axis)
    return cad.solid.rotate{ target = curve, angle = angle, axis = axis, at = { 0, 0, 30 } }
  end
  local pairs_of = {
    function(angle) return { square(-10, 10, 0), turned(turned(circle(8, { 0, 0, 30 }), angle, "z"), 20, "x") } end,
    function(angle) return { cad.curve.ellipse{ radii = { 12, 6 } }, turned(circle(8, { 0, 0, 30 }), angle, "z") } end,
    function(angle) return { circle(12), turned(turned(circle(8, { 0, 0, 30 }), angle, "z"), 20, "x") } end,
  }
  for _, sections in ipairs(pairs_of) do
    local first = volume(loft{ sections = sections(0) })
    for _, angle in ipairs{ 50, 137 } do
      near(volume(loft{ sections = sections(angle) }), first, 1e-5)
    end
  end
end)

follows("a twisted bar has the volume of a straight one", { 90, -400 }, function()
  local bar = kit.polygon({ -4, -1, 0 }, { 4, -1, 0 }, { 4, 1, 0 }, { -4, 1, 0 })
  sweep{ profile = bar, path = line({ 0, 0, 0 }, { 0, 0, 50 }), twist = "a" }
  return function(a)
    is_sound(nil, 800, 1e-6)
    local corner = cad.transform.rotate("z", a / 2):point{ 4, 1, 25 }
    near(gap(cad.select.edges{}, corner), 0, 1e-5)
  end
end)

case("twist along a bend, through a corner, and around a ring", function()
  local bend = cad.curve.join{ of = {
    line({ 0, 0, 0 }, { 0, 0, 20 }), cad.curve.arc{ from = { 0, 0, 20 }, through = { 20, 0, 40 }, to = { 40, 0, 20 } },
  } }
  is_sound(sweep{ profile = square(-2, 2, 0), path = bend, twist = 180 }, 16 * (20 + 20 * pi), 1e-6)
  local corner = kit.chain({ 0, 0, 0 }, { 0, 0, 30 }, { 30, 0, 30 })
  is_sound(sweep{ profile = square(-2, 2, 0), path = corner, twist = 90 }, 960, 1e-4)
  local function ring(twist)
    return { profile = square(-2, 2, 0), path = circle(30, { -30, 0, 0 }, "y"), twist = twist }
  end
  is_sound(sweep(ring(90)), 16 * 60 * pi, 1e-6)
  refused(sweep, ring(30), "twist")
end)

case("a sweep through several sections", function()
  local path = cad.curve.arc{ from = { 0, 0, 0 }, through = { 30 - 30 / 2 ^ 0.5, 0, 30 / 2 ^ 0.5 }, to = { 30, 0, 30 } }
  local horn = sweep{ profile = circle(3), path = path, sections = circle(8, { 30, 0, 30 }, "x") }
  is_sound(horn, kit.frustum(9 * pi, 64 * pi, 15 * pi), 1e-6)
  local duct = sweep{
    profile = square(-5, 5, 0), path = line({ 0, 0, 0 }, { 0, 0, 60 }),
    sections = { square(-3, 3, 60), circle(7, { 0, 0, 30 }) },
  }
  assert(kit.shape(duct).valid)
  near(gap(duct, { 0, 7, 30 }) + gap(duct, { 3, 3, 60 }), 0, 1e-5)
end)

-- In plan: three quarters of a ring, two legs from its outside, and a square outside each corner less its
-- chord's sliver.
case("a sweep through the corners between lines and an arc", function()
  local half = 6 * math.sqrt(0.5)
  local clip = cad.curve.join{ of = {
    line({ 14, 0, 0 }, { 6, 0, 0 }),
    cad.curve.arc{ from = { 6, 0, 0 }, through = { -half, half, 0 }, to = { 0, -6, 0 } },
    line({ 0, -6, 0 }, { 0, -14, 0 }),
  } }
  local wall = kit.polygon({ 14, -1, -3 }, { 14, 1, -3 }, { 14, 1, 3 }, { 14, -1, 3 })
  local overlap = (math.sqrt(48) + 49 * math.asin(1 / 7)) / 2 - 6
  is_sound(sweep{ profile = wall, path = clip }, 6 * (18 * pi + 2 * (16 + 1 - overlap)), 1e-6)
end)
