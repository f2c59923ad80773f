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
