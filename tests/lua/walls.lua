-- Draft and shells.
local kit = require("kit")
local case, follows, near, refused = kit.case, kit.follows, kit.near, kit.refused
local volume, box, edge, face, tan, pi = kit.volume, kit.box, kit.edge, kit.face, kit.tan, math.pi
local is_sound = kit.is_sound

local function sides_of(block)
  return { face(block, 0, 15, 5), face(block, 40, 15, 5), face(block, 20, 0, 5), face(block, 20, 30, 5) }
end

-- Of a 40 by 30 block whose sides lean by an angle over a height.
local function tapered(angle, height)
  local inset = height * tan(angle)
  return height * (1200 - 70 * inset + 4 * inset ^ 2 / 3)
end

follows("draft beside a fillet rolls it again", { 5, 10 }, function()
  local block = box(40, 30, 20)
  cad.solid.fillet{ edges = edge(block, 40, 15, 20), radius = 4 }
  cad.solid.draft{ faces = face(block, 40, 15, 5), neutral = face(block, 20, 15, 0), angle = "a" }
  return function(a)
    local half_turn = math.rad(90 - a) / 2
    is_sound(nil, 30 * (800 - 200 * tan(a) - 16 * (math.tan(half_turn) - half_turn)))
  end
end)

case("draft of walls with round corners, under a rounded rim", function()
  local function molded(drafts_last, at)
    local block = box(40, 30, 20, { at, 0, 0 })
    local function draft()
      cad.solid.draft{ faces = face(block, at, 15, 5), neutral = face(block, at + 20, 15, 0), angle = 5 }
    end
    cad.solid.fillet{ edges = cad.select.edges{ of = block, parallel = "z" }, radius = 8 }
    if not drafts_last then
      draft()
    end
    cad.solid.fillet{ edges = edge(block, at + 20, 0, 20), radius = 2 }
    if drafts_last then
      draft()
    end
    return block
  end
  local expected = volume(molded(false, 0))
  is_sound(molded(true, 100), expected, 1e-6)
end)

follows("draft to both sides of a plane", { 3, 8 }, function()
  local block = box(40, 30, 20)
  local plane = cad.datum.plane{ offset = 8 }
  cad.solid.draft{ faces = sides_of(block), datum = plane, angle = "a", both_sides = true }
  return function(a)
    is_sound(nil, tapered(a, 8) + tapered(a, 12))
  end
end)

case("draft from a parting line that slopes", function()
  local wedge = cad.solid.extrude{
    profile = kit.polygon({ 0, 0, 0 }, { 40, 0, 10 }, { 40, 0, 20 }, { 0, 0, 20 }), height = 30,
  }
  cad.solid.draft{ faces = face(wedge, 20, 0, 15), parting_line = edge(wedge, 20, 0, 5), angle = 5 }
  local wall = cad.measure.face{ face = face(wedge, 20, 0, 15) }
  near(wall.direction[3], math.sin(math.rad(5)))
  near(cad.geometry.closest{ of = face(wedge, 20, 0, 15), to = { 20, 0, 5 } }.distance, 0)
  assert(kit.shape(wedge).valid and volume(wedge) < 18000)
  refused(cad.solid.draft, { faces = face(wedge, 20, 30, 15), parting_line = edge(wedge, 20, 0, 5) }, "parting line")
end)

case("draft to both sides of a parting surface", function()
  local block = box(40, 30, 20)
  local sheet = kit.sheet(-10, 50, 8)
  cad.solid.draft{ faces = sides_of(block), parting_surface = sheet, angle = 4, both_sides = true }
  is_sound(block, tapered(4, 8) + tapered(4, 12))
end)

case("draft of an elliptic wall keeps its slope all round", function()
  local post = cad.solid.extrude{ profile = cad.curve.ellipse{ radii = { 20, 15 } }, height = 10 }
  local around = kit.length(cad.curve.ellipse{ radii = { 20, 15 } })
  cad.solid.draft{ faces = face(post, 0, 15, 5), neutral = face(post, 0, 0, 0), angle = 5 }
  local inset = 10 * tan(5)
  is_sound(post, 10 * (300 * pi - around * inset / 2 + pi * inset ^ 2 / 3), 1e-5)
end)

follows("a shell outward", { 1, 2.5 }, function()
  local block = box(40, 30, 20)
  cad.solid.shell{ open = face(block, 20, 15, 20), thickness = "a", outward = true }
  return function(a)
    is_sound(nil, (40 + 2 * a) * (30 + 2 * a) * (20 + a) - 24000)
  end
end)

case("a shell outward around fillets, and a closed one", function()
  local can = cad.solid.cylinder{ radius = 10, height = 20 }
  cad.solid.fillet{ edges = edge(can, 10, 0, 0), radius = 10 }
  cad.solid.shell{ open = face(can, 0, 0, 20), thickness = 2, outward = true }
  is_sound(can, 44 * pi * 10 + 2 / 3 * pi * 728)
  local block = box(10, 10, 10, { 50, 0, 0 })
  cad.solid.shell{ target = block, thickness = 1, outward = true }
  is_sound(block, 728)
end)

follows("a shell with a thickness for each face", { 5, 3 }, function()
  local block = box(40, 30, 20)
  local thicker = { face(block, 20, 15, 0), face(block, 0, 15, 10) }
  cad.solid.shell{ open = face(block, 20, 15, 20), thickness = 2, faces = thicker, thicknesses = { "a", 4 } }
  return function(a)
    is_sound(nil, 24000 - 34 * 26 * (20 - a))
  end
end)

case("a shell of a loft has its thickness", function()
  local square = kit.square(-20, 20, 0)
  local duct = cad.solid.loft{ sections = { kit.circle(12, { 0, 0, 40 }), square } }
  local outside = cad.geometry.closest{ of = duct, to = { 30, 0, 20 } }.point
  cad.solid.shell{ open = { face(duct, 0, 0, 0), face(duct, 0, 0, 40) }, thickness = 1.5 }
  assert(kit.shape(duct).valid)
  local inward = (cad.vector(outside) - { 30, 0, 20 }):unit()
  near(cad.geometry.closest{ of = duct, to = inward * 2 + outside }.distance, 0.5, 1e-4)
end)

case("a shell of an oval bottle with a rounded base", function()
  local bottle = cad.solid.loft{ sections = { cad.curve.ellipse{ radii = { 40, 25 } },
    cad.curve.ellipse{ radii = { 45, 30 }, at = { 0, 0, 70 } }, kit.circle(15, { 0, 0, 150 }) } }
  cad.solid.fillet{ edges = edge(bottle, 40, 0, 0), radius = 6 }
  cad.solid.shell{ open = face(bottle, 0, 0, 150), thickness = 2 }
  for _, pair in ipairs{ { { 45, 0, -5 }, { 35, 0, 5 } }, { { 0, 40, 70 }, { 0, 20, 70 } } } do
    local outer = cad.geometry.closest{ of = bottle, to = pair[1] }.point
    local inner = cad.select.faces{ of = bottle, near = pair[2] }
    near(cad.geometry.closest{ of = inner, to = outer }.distance, 2, 1e-3)
  end
end)
