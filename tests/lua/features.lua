local kit = require("kit")
local case, near, same, volume, box, set, pi = kit.case, kit.near, kit.same, kit.volume, kit.box, kit.set, math.pi

local function statuses()
  local words = {}
  for i, row in ipairs(cad.feature.list{}) do words[i] = row.status end
  return table.concat(words, " ")
end

local function drilled()
  set("d", 4)
  local plate = box(40, 30, 10)
  local hole = cad.solid.hole{ name = "bore", target = plate, at = { 20, 15, 10 }, diameter = "d" }
  return plate, hole, cad.solid.chamfer{ name = "lead", edges = kit.edge(plate, 22, 15, 10), distance = 1 }
end

case("only what depends on a change is rerun", function()
  drilled()
  box(1, 1, 1)
  same(table.concat(set("d", 6).rerun, " "), "bore lead")
  same(#set("d", "2 * 3").rerun, 0)
  kit.reopen()
  same(#set("other", 1).rerun, 0)
end)

case("a later feature that fails is marked and passed through, and recovers", function()
  local plate = drilled()
  cad.feature.edit{ feature = "lead", set = { distance = "d * d / 16" } }
  same(set("d", 29.5).failed[1].name, "lead")
  same(statuses(), "ok ok failed")
  near(volume(plate), 12000 - 10 * pi * 14.75 ^ 2)
  kit.reopen()
  set("d", 4)
  same(statuses(), "ok ok ok")
  near(volume(plate), 12000 - 40 * pi - pi * 7 / 3)
end)

case("an edit that the feature itself cannot take is refused", function()
  local _, hole = drilled()
  kit.refused(cad.feature.edit, { feature = hole, set = { diameter = -1 } }, "bore", "diameter")
  kit.refused(cad.feature.edit, { feature = hole, set = { diamter = 1 } }, "diamter", "did you mean diameter")
  kit.refused(cad.feature.edit, { feature = "lead", set = { distance = 50 } }, "lead", "50")
end)

case("optional parameters come and go, and features are renamed", function()
  local plate = box(10, 10, 10)
  local hole = cad.solid.hole{ target = plate, at = { 5, 5, 10 }, diameter = 2 }
  same(hole.name, "Hole 1")
  cad.feature.edit{ feature = hole, set = { depth = 4, name = "pocket" } }
  near(volume(), 1000 - 4 * pi)
  same(cad.feature.find{ name = "pocket" }, hole)
  cad.feature.edit{ feature = "pocket", unset = { "depth" } }
  near(volume(), 1000 - 10 * pi)
end)

case("suppressing, resuming and removing", function()
  local plate, hole = drilled()
  cad.feature.suppress{ feature = hole }
  same(statuses(), "ok suppressed failed")
  set("d", 6)
  cad.feature.resume{ feature = hole }
  near(volume(), 12000 - 90 * pi - pi * 10 / 3)
  kit.has(cad.feature.suppress{ feature = plate }.failed[1].reason, "Box 1 is suppressed")
  same(kit.shape().solids, 0)
  cad.history.undo{}
  kit.has(cad.feature.remove{ feature = hole }.failed[1].reason, "a removed feature")
  near(volume(), 12000)
end)

case("a feature that only stood for its body can be removed", function()
  local first = cad.solid.hole{ target = box(20, 10, 10), at = { 5, 5, 10 }, diameter = 2 }
  cad.solid.hole{ target = first, at = { 15, 5, 10 }, diameter = 4 }
  same(#cad.feature.remove{ feature = first }.failed, 0)
  near(volume(), 2000 - 40 * pi)
end)

case("suppressing a boolean gives its tool back", function()
  local cut = cad.solid.cut{ target = box(10, 10, 10), tool = box(2, 2, 2) }
  cad.feature.suppress{ feature = cut }
  near(volume(), 1008)
end)

case("states form a tree that is saved", function()
  same(cad.history.state{}, "1,0")
  box(1, 1, 1) box(2, 1, 1) box(4, 1, 1)
  same(cad.history.undo{}, "1,2")
  box(8, 1, 1)
  same(cad.history.state{}, "2,1")
  cad.history.go{ to = "1,3" }
  cad.history.go{ to = "1,0" }
  kit.reopen()
  kit.refused(cad.history.undo, {}, "nothing to undo")
  cad.history.redo{} cad.history.redo{}
  same(cad.history.redo{}, "1,3")
  near(volume(), 7)
  cad.history.go{ to = "2,1" }
  near(volume(), 11)
  same(cad.history.list{}[5].parent, "1,2")
  kit.refused(cad.history.go, { to = "9,9" }, "9,9")
end)

case("a handle is good only in its own workspace", function()
  local old = box(1, 1, 1)
  cad.file.new{}
  box(2, 2, 2)
  kit.refused(cad.measure.shape, { of = old }, "other than the current")
end)
