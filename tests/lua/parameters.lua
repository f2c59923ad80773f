local kit = require("kit")
local case, near, set, refused = kit.case, kit.near, kit.set, kit.refused

case("parameters follow each other in any order of definition", function()
  set("c", 1) set("b", 1) set("a", "2 cm")
  set("b", "a * 2")
  set("c", "a + b")
  kit.box("c", 1, 1)
  set("a", "1 in")
  near(kit.volume(), 76.2)
  kit.same(cad.param.list{}[1].unit, "mm")
end)

case("a cycle names its members", function()
  set("a", 1) set("b", "a") set("c", "b + 1")
  refused(cad.param.set, { name = "a", value = "c" }, "a -> c -> b -> a")
  refused(cad.param.set, { name = "a", value = "a + 1" }, "a -> a")
  refused(cad.param.set, { name = "fresh", value = "fresh" }, "cycle")
  near(cad.param.get{ name = "c" }, 2)
end)

case("a change that breaks another formula is refused", function()
  set("n", 2) set("pitch", "100 / n")
  refused(cad.param.set, { name = "n", value = 0 }, "pitch", "division by zero")
  near(cad.param.get{ name = "n" }, 2)
end)

case("bad names and values", function()
  set("width", 1)
  refused(cad.param.set, { name = "2x", value = 1 }, "2x")
  refused(cad.param.set, { name = "x", value = "widht" }, "did you mean width")
  refused(cad.param.set, { name = "x", value = "0,5" }, "0,5")
  refused(cad.param.set, { name = "x", value = 0 / 0 }, "value", "finite")
end)

case("names may be in any script", function()
  set("幅", "3 cm")
  near(kit.volume(kit.box("幅 / 2", 1, 1)), 15)
end)

case("a parameter in use stays", function()
  set("r", 2)
  local ball = cad.solid.sphere{ name = "ball", radius = "r" }
  refused(cad.param.remove, { name = "r" }, "used by ball")
  cad.feature.edit{ feature = ball, set = { radius = 2 } }
  cad.param.remove{ name = "r" }
  kit.same(#cad.param.list{}, 0)
end)

case("a long chain needs no deep recursion", function()
  set("p0", 0)
  for i = 1, 5000 do set("p" .. i, ("p%d + 1"):format(i - 1)) end
  set("p0", 10)
  near(cad.param.get{ name = "p5000" }, 5010)
end)

kit.case("a text parameter drives a text, a choice and another text", function()
  kit.set("d", 6)
  kit.set("size", '"M{d}"')
  cad.param.set{ name = "base", text = "xz" }
  local plate = kit.box(30, 30, 10)
  cad.solid.tapped_hole{ target = plate, at = { 15, 15, 10 }, thread = { formula = "size" } }
  local datum = cad.datum.plane{ plane = { formula = "base" } }
  kit.set("d", 10)
  kit.same(cad.param.get{ name = "size" }, "M10")
  kit.near(kit.volume(), 9000 - 10 * math.pi * 4.25 ^ 2)
  cad.param.assign{ values = { size = "M8", base = "yz" } }
  kit.same(cad.measure.holes{}[1].thread.name, "M8")
  kit.near(cad.result.get{ feature = datum }.plane.normal, { 1, 0, 0 })
  kit.refused(cad.solid.sphere, { radius = "size" }, "size is a text")
end)

kit.case("a renamed parameter is renamed in every formula, and macros still find it", function()
  cad.command{ id = "test.cube", kind = "feature", run = function() return kit.box("w", 1, 1) end }
  kit.set("w", 10)
  kit.set("half", "w / 2")
  local part = cad.object.active{}
  kit.box("w", "half", "w + 1 mm")
  local cube = cad.test.cube{}
  cad.object.assembly{}
  cad.object.place{ object = part, at = { "w", 0, 0 }, angle = "9 * w" }
  kit.same(#cad.param.rename{ name = "w", to = "width" }.failed, 0)
  kit.same(cad.param.list{}[2].formula, "width / 2")
  kit.same(cad.feature.list{ of = part }[1].args.size[3], "width + 1 mm")
  kit.same(cad.object.placements{}[1].angle, "9 * width")
  kit.set("width", 20)
  kit.near(kit.volume(), 20 * 10 * 21 + 20)
  kit.refused(cad.param.set, { name = "w", value = 1 }, "Cube 1 still knows width as w")
  kit.refused(cad.param.rename, { name = "half", to = "width" }, "already")
  cad.feature.remove{ feature = cube }
  kit.set("w", 1)
  kit.near(kit.volume(), 20 * 10 * 21)
end)

kit.case("a parameter with a unit takes any unit of its kind", function()
  cad.command{ id = "test.load", kind = "query", params = { { name = "force", type = "number", unit = "N" } },
    run = function(p) return p.force end }
  kit.set("mass", "2 lb")
  kit.near(cad.test.load{ force = "mass * 9.80665 m/s^2" }, 2 * 4.4482216)
  kit.near(cad.test.load{ force = "6 bar * (100 mm^2)" }, 60)
  kit.near(cad.param.evaluate{ value = "20 ipm", unit = "mm/min" }, 508)
  kit.refused(cad.test.load, { force = "mass" }, "this is in kg, and N is needed")
end)

kit.case("a material, a color and any attribute follow a parameter", function()
  cad.param.assign{ values = { metal = '"Brass"', paint = '"#ff0000"', size = 100, number = '"P-{size}"' } }
  kit.box(100, 100, 100)
  cad.material.set{ name = { formula = "metal" } }
  cad.attribute.color{ color = { formula = "paint" } }
  cad.attribute.set{ name = "number", value = { formula = "number" } }
  cad.param.rename{ name = "metal", to = "alloy" }
  cad.param.assign{ values = { alloy = "Aluminum 6061", paint = "#0000ff", size = 120 } }
  kit.near(cad.measure.mass{}.mass, cad.material.get{ name = "Aluminum 6061" }.density / 1000)
  kit.has(cad.geometry.scene{ angle = 0 }.bodies[1].color, "#0000ff")
  kit.same(cad.object.bom{}[1].number, "P-120")
  kit.refused(cad.param.remove, { name = "paint" }, "is used by")
end)
