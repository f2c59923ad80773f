-- Mates, editing in context, groups, layers, attributes and libraries.
local kit = require("kit")
local case, near, same, has, refused, set = kit.case, kit.near, kit.same, kit.has, kit.refused, kit.set
local volume, shape, box, face = kit.volume, kit.shape, kit.box, kit.face
local pi = math.pi

-- A plate with two holes, and a strap with two.
local function pair()
  cad.param.assign{ values = { thick = 10, x = 10 } }
  local plate = cad.object.active{}
  local body = box(60, 40, "thick")
  cad.solid.hole{ name = "first", target = body, at = { "x", 10, "thick" }, diameter = 4 }
  cad.solid.hole{ target = body, at = { "x", 30, "thick" }, diameter = 4 }
  local strap = cad.object.part{ name = "strap" }
  body = box(30, 10, 2)
  cad.solid.hole{ target = body, at = { 5, 5, 2 }, diameter = 4 }
  cad.solid.hole{ target = body, at = { 25, 5, 2 }, diameter = 4 }
  cad.object.assembly{ name = "top" }
  return cad.object.place{ object = plate, at = { 100, 0, 0 } }, cad.object.place{ object = strap, name = "s" }
end

local function mated()
  local base, strap = pair()
  local under, first, second = face(strap, 15, 5, 0), face(strap, 7, 5, 1), face(strap, 27, 5, 1)
  cad.object.move{ placement = strap, axis = { 1, 2, 3 }, angle = 140, at = { 7, 8, 90 } }
  cad.object.mate{ face = under, to = face(base, 130, 20, 10), offset = "thick / 10" }
  cad.object.mate{ face = first, to = face(base, 112, 30, 5) }
  local last = cad.object.mate{ face = second, to = face(base, 112, 10, 5) }
  return base, strap, last
end

case("mates follow the parts", function()
  local base, strap, last = mated()
  near({ shape(strap).min, shape(strap).max }, { { 105, 5, 11 }, { 115, 35, 13 } })
  kit.reopen()
  cad.param.assign{ values = { thick = 20, x = 40 } }
  near(shape(strap).min, { 135, 5, 22 })
  cad.object.move{ placement = base, angle = 90 }
  near({ shape(strap).min, #cad.measure.interference{} }, { { -35, 35, 22 }, 0 })
  near(cad.geometry.distance{ from = face(strap, -20, 40, 24), to = face(base, -20, 20, 0) }.distance, 24)
  refused(cad.object.mate, { face = face(strap, -20, 40, 24), to = face(base, -20, 20, 0) }, "cannot hold together")
  refused(cad.object.mate, { face = face(base, -20, 20, 0), to = face(strap, -20, 40, 24) }, "ring")
  refused(cad.object.mate, { face = face(base, -20, 20, 0), to = face(base, -20, 20, 20) }, "two instances")
  local failed = cad.feature.suppress{ feature = "first" }.failed
  same(#failed .. failed[1].name, "1Mate 3")
  has(failed[1].reason, "is lost")
  same(#cad.object.remove{ element = last }.failed, 0)
  refused(cad.object.remove, { element = cad.object.placements{}[2].object }, "is placed in top")
  same(#cad.object.remove{ element = base }.failed, 2)
end)

case("a mate leaves the rest as it was, and reaches into subassemblies", function()
  local base = pair()
  local inner = cad.object.active{}
  cad.object.assembly{}
  local whole = cad.object.place{ object = inner, axis = "x", angle = 90 }
  local loose = cad.object.place{ object = "strap", at = { 3, 4, 500 } }
  cad.object.mate{ face = face(loose, 18, 9, 500), to = face(whole, 130, -5, 40) }
  near(shape(loose).min, { 3, 4, 40 })
  cad.object.move{ placement = base, at = { 100, 7, 0 } }
  near(shape(loose).min, { 3, 4, 47 })
  cad.object.mate{ face = face(loose, 3, 9, 48), to = face(whole, 100, -5, 20), flip = true, offset = 2 }
  near(shape(loose).min, { 98, 4, 47 })
  cad.file.export{ path = "one.step", of = loose }
  cad.file.open{ path = "one.step" }
  near(shape().min, { 98, 4, 47 })
end)

case("a part is edited in context, and follows its neighbor", function()
  local base, strap = pair()
  cad.object.move{ placement = strap, at = { 120, 20, 40 }, axis = "x", angle = 180 }
  cad.object.edit_in_context{ placement = strap }
  near(cad.measure.face{ face = face(base, 0, 0, 30) }.direction, { 0, 0, -1 })
  local body = cad.body.list{}[1]
  cad.solid.pad{ target = body, profile = kit.circle(2, { 15, 5, 2 }), up_to = face(base, 0, 0, 30) }
  local function expected(gap)
    return 600 - 16 * pi + 4 * pi * (gap - 2)
  end
  near(volume(), expected(30))
  kit.reopen()
  set("thick", 15)
  near(volume(), expected(25))
  cad.object.move{ placement = base, at = { 100, 0, -20 } }
  near(volume(), expected(45))
  has(cad.object.remove{ element = base }.failed[1].reason, "has been removed")
end)

case("groups and layers stand for their members", function()
  local first, second = box(1, 1, 1), box(2, 2, 2)
  cad.group.add{ name = "small", members = first }
  cad.group.add{ name = "all", members = { first, second } }
  local other = cad.object.part{}
  local third = box(3, 3, 3)
  refused(cad.group.add, { name = "mixed", members = first }, "use a layer")
  cad.layer.add{ name = "one", members = { first, second, third } }
  cad.layer.add{ name = "two", members = second }
  cad.object.hide{ of = "two" }
  cad.layer.add{ name = "two", members = other }
  kit.reopen()
  near({ volume("small"), volume("all"), volume("one"), volume("two") }, { 1, 9, 28, 35 })
  assert(cad.layer.list{}[2].hidden and not cad.layer.list{}[1].hidden)
  cad.feature.remove{ feature = first }
  cad.layer.remove{ name = "two" }
  near({ volume("all"), #cad.layer.list{} }, { 8, 1 })
end)

case("attributes stay on their faces, and reach the parts list", function()
  local base = pair()
  local plate = cad.object.placements{}[1].object
  cad.attribute.set{ on = plate, name = "material", value = "S45C" }
  cad.attribute.set{ on = plate, name = "roughness", value = 25 }
  cad.attribute.set{ faces = face(base, 112, 10, 5), name = "roughness", value = 3.2 }
  cad.attribute.set{ faces = face(plate, 12, 10, 5), name = "roughness", value = 1.6 }
  kit.reopen()
  set("x", 30)
  same(cad.attribute.get{ faces = face(plate, 32, 10, 5), name = "roughness" }, 1.6)
  same(cad.attribute.get{ faces = face(plate, 32, 30, 5), name = "roughness" }, 25)
  same(cad.attribute.get{ on = base, name = "material" } .. cad.object.bom{}[1].material, "S45CS45C")
  cad.attribute.set{ on = plate, name = "material" }
  cad.feature.suppress{ feature = "first" }
  local left = cad.attribute.list{ on = plate }
  assert(#left == 2 and left[2].lost)
end)

case("a linked part follows its library when asked, and its mates hold", function()
  local function library(height)
    cad.file.visit{ path = "library.krx", command = "param.set", args = { name = "h", value = height }, save = true }
  end
  library(5)
  cad.file.visit{ path = "library.krx", command = "solid.cylinder", args = { radius = 2, height = "h" }, save = true }
  local base = pair()
  cad.file.save{ path = "case.krx" }
  local pin = cad.object.link{ path = "library.krx" }
  same(cad.object.link{ path = "./library.krx" }, pin)
  local placed = cad.object.place{ object = pin }
  cad.object.mate{ face = face(placed, 0, 0, 5), to = face(base, 130, 20, 0) }
  library(8)
  kit.reopen()
  assert(cad.object.links{}[1].outdated and shape(placed).min[3] > -5.1)
  same(#cad.object.update_links{}.failed, 0)
  near({ volume(placed), shape(placed).min[3] }, { 32 * pi, -8 })
  assert(not cad.object.links{}[1].outdated)
  cad.file.visit{ path = "library.krx", command = "material.set", args = { name = "Brass" }, save = true }
  assert(cad.object.links{}[1].outdated)
  cad.object.update_links{}
  same(cad.attribute.get{ name = "material", on = pin }, "Brass")
  os.remove("library.krx")
  refused(cad.object.update_links, {}, "library.krx")
end)

case("what was picked on a union's tool holds when that is flattened", function()
  local base, peg = box(20, 20, 10), cad.solid.cylinder{ radius = 3, height = 5, at = { 9, 9, 10 } }
  cad.attribute.set{ faces = face(peg, 9, 9, 15), name = "finish", value = "ground" }
  cad.solid.unite{ target = base, tool = peg }
  cad.file.save_copy{ path = "shapes.krx", features = false }
  cad.feature.flatten{}
  refused(cad.solid.linear_pattern, { features = base }, "flattened")
  for _ = 1, 2 do
    cad.feature.regenerate{}
    same(cad.attribute.get{ faces = face(nil, 9, 9, 15), name = "finish" }, "ground")
    cad.file.open{ path = "shapes.krx" }
  end
end)
