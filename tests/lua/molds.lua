-- Uneven scaling, ribs with draft, and cores and cavities.
local kit = require("kit")
local case, follows, near, same, refused = kit.case, kit.follows, kit.near, kit.same, kit.refused
local volume, box, edge, face, is_sound, pi = kit.volume, kit.box, kit.edge, kit.face, kit.is_sound, math.pi

follows("uneven scaling keeps names and flat faces", { 1.5, 2 }, function()
  local plate = box(40, 30, 10)
  cad.solid.hole{ target = plate, at = { 20, 15, 10 }, diameter = 10 }
  local top = face(plate, 5, 5, 10)
  cad.solid.scale{ target = plate, x = "a", z = 0.5 }
  cad.solid.hole{ face = top, at = { 5, 5, 0 }, diameter = 2 }
  return function(a)
    is_sound(nil, 5 * (1200 - 25 * pi) * a - 5 * pi, 1e-6)
  end
end)

follows("a rib with draft is its thickness at its free edge", { 5, 10 }, function()
  local tray = box(40, 30, 20)
  cad.solid.shell{ open = face(tray, 20, 15, 20), thickness = 2 }
  local line = cad.curve.line{ from = { 10, 15, 12 }, to = { 30, 15, 12 } }
  cad.solid.rib{ target = tray, profile = line, thickness = 2, draft = "a" }
  return function(a)
    is_sound(nil, 24000 - 36 * 26 * 18 + 36 * 10 * (2 + 10 * kit.tan(a)))
  end
end)

local function halves()
  local bodies = cad.body.list{}
  return bodies[#bodies - 1], bodies[#bodies]
end

follows("a cover with a hole parts at its rim, and the hole is shut off", { 20, 26 }, function()
  local cover = box(40, 30, "a")
  cad.solid.shell{ open = face(cover, 20, 15, 0), thickness = 2 }
  cad.solid.hole{ face = face(cover, 5, 5, "a"), at = { 20, 15, 0 }, diameter = 6 }
  cad.solid.mold{ target = cover, margin = 10 }
  return function(a)
    local cavity, core = halves()
    is_sound(cavity, 3000 * (a + 10) - 1200 * a + 18 * pi)
    is_sound(core, 30000 + 36 * 26 * (a - 2))
  end
end)

case("a parting line that steps, and one that is picked", function()
  local side = kit.polygon({ -20, -15, 0 }, { 0, -15, 0 }, { 20, -15, 8 }, { 20, -15, 20 }, { -20, -15, 20 })
  local part = cad.solid.extrude{ profile = side, height = 30 }
  local whole = 60 * 50 * 40 - volume(part)
  cad.solid.mold{ target = part, margin = 10 }
  local cavity, core = halves()
  assert(kit.shape(cavity).valid and kit.shape(core).valid)
  near(volume(cavity) + volume(core), whole, 1e-6)
  near(kit.shape(core).max[3], 8, 1e-5)
  cad.file.new{}
  local pin = cad.solid.cylinder{ radius = 5, height = 10 }
  cad.solid.mold{ target = pin, parting_line = edge(pin, 5, 0, 10), margin = 5 }
  is_sound(halves(), 2000)
end)

case("a ball needs a parting surface", function()
  local ball = cad.solid.sphere{ radius = 10 }
  refused(cad.solid.mold, { target = ball }, "parting surface")
  cad.solid.mold{ target = ball, parting_surface = kit.sheet(-50, 50, 0), block = box(40, 40, 30, { -20, -20, -12 }) }
  local cavity, core = halves()
  is_sound(cavity, 1600 * 18 - 2000 / 3 * pi)
  is_sound(core, 1600 * 12 - 2000 / 3 * pi)
  same(#cad.body.list{}, 3)
end)
