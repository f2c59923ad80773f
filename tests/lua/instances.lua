-- What is done to an instance concerns that instance alone.
local kit = require("kit")
local near, same = kit.near, kit.same

-- Two pairs of cubes. Returns the placements of the pairs, and those of the cubes within a pair.
local function pairs_of_cubes()
  local cube = cad.object.active{}
  kit.box(10, 10, 10)
  local pair = cad.object.assembly{ name = "Pair" }
  local inner = { cad.object.place{ object = cube }, cad.object.place{ object = cube, at = { 20, 0, 0 } } }
  cad.object.assembly{ name = "Whole" }
  return { cad.object.place{ object = pair }, cad.object.place{ object = pair, at = { 0, 50, 0 } } }, inner
end

-- A letter for each instance that is shown: its color, or F if a face has one.
local function looks()
  local scene, letters = cad.geometry.scene{ angle = 0 }, ""
  for _, instance in ipairs(scene.instances) do
    local body = scene.bodies[instance.body]
    local color = (instance.color or body.color or ""):sub(1, 7)
    letters = letters .. (#body.face_colors > 0 and "F" or ({ ["#ff0000"] = "R", ["#0000ff"] = "B" })[color] or "-")
  end
  return letters
end

kit.case("colors and hiding", function()
  local outer, inner = pairs_of_cubes()
  local last = cad.object.instance{ path = { outer[2], inner[2] } }
  same(cad.object.instance{ path = { outer[2], inner[2] } }, last)
  cad.attribute.color{ of = last, color = "#ff0000" }
  same(looks(), "---R")
  cad.attribute.color{ of = outer[2], color = "#0000ff" }
  same(looks(), "--BR")
  cad.attribute.color{ faces = kit.face(nil, 5, 5, 10), color = "#ff0000" }
  same(looks(), "F-BR")
  cad.object.hide{ of = last }
  kit.reopen()
  same(looks(), "F-B")
  cad.object.show{}
  same(looks(), "F-BR")
  cad.history.undo{}
  same(looks(), "F-B")
end)

kit.case("selections, measures and attributes", function()
  local outer, inner = pairs_of_cubes()
  same(#cad.select.faces{ normal = "z" }, 4)
  local last = cad.object.instance{ path = { outer[2], inner[2] } }
  local top = cad.select.faces{ of = last, normal = "z" }
  cad.attribute.set{ faces = top, name = "finish", value = "ground" }
  cad.object.move{ placement = outer[2], at = { 0, 80, 0 } }
  near(kit.shape(last).centroid, { 25, 85, 5 })
  near(cad.measure.face{ face = top }.centroid, { 25, 85, 10 })
  near(cad.geometry.distance{ from = last, to = outer[1] }.distance, 70)
  same(cad.attribute.get{ faces = top, name = "finish" }, "ground")
  same(cad.attribute.get{ faces = kit.face(nil, 25, 5, 10), name = "finish" }, nil)
  kit.refused(cad.object.instance, { path = { inner[1], outer[1] } }, "each must lie in the one before it")
  cad.object.remove{ element = inner[2] }
  same(last.kind, nil)
end)

kit.follows("an angle and an axis stay live, also after a move", { 0, 90, 30 }, function()
  local bar = cad.object.active{}
  kit.box(40, 10, 2)
  cad.object.assembly{}
  local turned = cad.object.place{ object = bar, angle = "a" }
  cad.object.move{ placement = turned, at = { 0, 0, 100 } }
  local flipped = cad.object.place{ object = bar, angle = 180, axis = { "cos(a)", "sin(a)", 0 } }
  kit.refused(cad.param.remove, { name = "a" }, "is used by")
  return function(a)
    local center = cad.transform.rotate("z", a):point{ 20, 5, 101 }
    near(kit.shape(turned).centroid, center)
    near(kit.shape(flipped).centroid, cad.transform.rotate("z", 2 * a):point{ 20, -5, -1 })
  end
end)
