-- Changing past decisions.
local kit = require("kit")
local case, near, same, has, refused, set = kit.case, kit.near, kit.same, kit.has, kit.refused, kit.set
local volume, shape, box, edge, face = kit.volume, kit.shape, kit.box, kit.edge, kit.face
local pi = math.pi

local function names(of)
  local all = {}
  for i, row in ipairs(cad.feature.list{ of = of }) do
    all[i] = row.name .. (row.held_back and "*" or "")
  end
  return table.concat(all, " ")
end

-- The second paper's figure 2, with a chamfer.
local function bored()
  local block = cad.solid.box{ name = "block", size = { 40, 30, 10 } }
  local circle = cad.curve.circle{ name = "circle", radius = 4, at = { 20, 15, -1 } }
  local rod = cad.solid.extrude{ name = "rod", profile = circle, height = 12 }
  cad.solid.cut{ name = "cut", target = block, tool = rod }
  cad.solid.chamfer{ name = "bevel", edges = edge(block, 24, 15, 10), distance = 1 }
  return block
end
local BORED = 12000 - 160 * pi - 13 * pi / 3

case("a feature cannot be moved past what it needs, or what needs it", function()
  local block = bored()
  refused(cad.feature.move, { feature = "bevel", before = "cut" }, "bevel would then fail", "is lost")
  refused(cad.feature.move, { feature = "circle" }, "rod would then fail", "circle")
  local plane = cad.datum.plane{ name = "plane", offset = 5 }
  cad.solid.split{ name = "split", target = block, datum = plane }
  refused(cad.feature.move, { feature = plane }, "split would then fail", "comes later")
  same(#cad.feature.move{ feature = plane, before = "block" }.rerun, 0)
  for _ = 1, 40 do
    cad.feature.move{ feature = "circle", before = "block" }
    cad.feature.move{ feature = "block", before = "circle" }
  end
  same(names(), "plane block circle rod cut bevel split")
  near(volume(), BORED)
end)

case("features are inserted at the rollback point, and replayed one by one", function()
  local block = bored()
  cad.feature.roll_back{ before = "cut" }
  near(volume(block), 12000)
  cad.solid.boss{ name = "boss", target = block, at = { 8, 8, 10 }, diameter = 4, height = 5 }
  kit.reopen()
  same(names(), "block circle rod boss cut* bevel*")
  refused(cad.feature.edit, { feature = "bevel", set = { distance = 2 } }, "rollback point")
  same(table.concat(cad.feature.step{}.rerun), "cut")
  near(volume(), 12000 - 140 * pi)
  cad.feature.roll_back{}
  near(volume(), BORED + 20 * pi)
  same(#cad.feature.step{ by = -99 }.rerun + #cad.body.list{}, 0)
  same(#cad.feature.step{ by = 99 }.rerun, 0)
end)

case("deferred edits regenerate once", function()
  set("a", 10)
  local block = box(40, 30, "a")
  local hole = cad.solid.hole{ target = block, at = { 20, 15, "a" }, diameter = 4 }
  cad.feature.defer{}
  same(#set("a", 12).rerun + #cad.feature.edit{ feature = hole, set = { diameter = 8 } }.rerun, 0)
  same(#set("a", 10).failed, 1)
  kit.reopen()
  near(volume(), 12000 - 40 * pi)
  same(cad.feature.list{}[2].status, "stale")
  local report = cad.feature.defer{ on = false }
  same(table.concat(report.rerun) .. #report.failed, "Hole 10")
  near(volume(), 12000 - 160 * pi)
end)

case("a new revision takes the place of supplied geometry", function()
  for i, size in ipairs{ { 40, 30, 10 }, { 44, 30, 12 } } do
    local block = box(table.unpack(size))
    for _, x in ipairs(i == 1 and { 10, 30 } or { 31, 11, 20 }) do
      cad.solid.hole{ target = block, at = { x, x == 20 and 6 or 15, size[3] }, diameter = 4 }
    end
    cad.file.export{ path = i .. ".step" }
    cad.file.new{}
  end
  local supplied = cad.file.import{ path = "1.step" }
  cad.solid.chamfer{ name = "bevel", edges = edge(supplied, 32, 15, 10), distance = 1 }
  cad.solid.fillet{ edges = edge(supplied, 40, 0, 5), radius = 3 }
  local report = cad.feature.replace{ feature = supplied, path = "2.step" }
  near({ #report.failed, report.matched, report.moved, report.lost }, { 0, 8, 4, 0 })
  near(volume(), 12 * (1320 - 12 * pi - 9 * kit.CORNER) - 7 * pi / 3)
  near(cad.measure.face{ face = cad.select.faces{ made_by = "bevel" } }.centroid, { 31, 15 })
  kit.reopen()
  same(#cad.feature.regenerate{}.failed, 0)
end)

case("an exchanged shape stays parametric, and faces can be paired by hand", function()
  local block = bored()
  set("r", 6)
  local wider = cad.solid.extrude{ profile = kit.circle("r", { 12, 15, -5 }), height = 30 }
  same(#cad.feature.replace{ feature = "rod", with = wider }.failed, 0)
  set("r", 5)
  near(volume(), 12000 - 250 * pi - 16 * pi / 3)
  refused(cad.feature.replace, { feature = "cut", with = block }, "made from cut")

  cad.file.new{}
  local cube = box(10, 10, 10)
  cad.solid.shell{ open = face(cube, 5, 5, 10), thickness = 1 }
  local top, other = cad.select.faces{ of = cube, normal = "z", before = "Shell 1" }, box(10, 10, 20)
  cad.feature.replace{ feature = cube, with = other, old = top, new = face(other, 10, 5, 5) }
  near(volume(), 2000 - 9 * 8 * 18)
end)

case("the relation tree has what was referenced, and notes", function()
  local block = bored()
  cad.feature.note{ feature = "circle", text = "For the pin" }
  local words = {}
  for i, row in ipairs(cad.feature.relations{ of = cad.body.list{ of = block }[1] }) do
    words[i] = ("%s<%s%s"):format(row.name, row.parent or 0, row.referenced and "r" or "")
    assert(row.name ~= "circle" or row.note == "For the pin" and row.args.radius == 4)
  end
  same(table.concat(words, " "), "bevel<0 cut<1 block<2 rod<2 circle<4r")
  same(#cad.feature.relations{ of = cad.feature.find{ name = "rod" } }, 2)
end)

case("returning to a shape marks the fork and keeps the branch, and shapes are copied from either", function()
  bored()
  same(cad.feature.return_to{ feature = "circle" }, "1,2")
  cad.solid.extrude{ profile = "circle", height = 5 }
  kit.reopen()
  local states = cad.history.list{}
  assert(states[3].marks[1] == "circle" and states[6].abandoned and not states[7].abandoned)
  near(volume(cad.feature.copy{ feature = "cut", state = "1,5" }), 12000 - 160 * pi)
  same(cad.history.go{ to = "circle" }, "1,2")

  cad.history.go{ to = "1,5" }
  cad.feature.edit{ feature = "circle", set = { radius = 5 } }
  near(volume(cad.feature.copy{ feature = "rod" }), 300 * pi)
  cad.feature.return_to{ feature = "rod" }
  same(names(), "block circle rod")
  near(volume(), 12000 + 300 * pi)
  cad.history.undo{}
  same(#cad.feature.list{}, 6)
end)

case("the undo tree is pruned, or left out of a copy", function()
  set("secret", 40)
  bored()
  cad.history.go{ to = "1,3" }
  box(1, 1, 1)
  cad.history.mark{ name = "idea" }
  cad.history.go{ to = "1,4" }
  box("secret", 1, 1)
  refused(cad.history.prune, { branch = "1,2" }, "current state")
  same(cad.history.prune{ abandoned = true }, 2)
  same(cad.history.prune{ before = "1,3" }, 3)
  kit.reopen()
  cad.history.go{ to = "idea" }
  near(volume(), 12001)
  cad.history.go{ to = "3,1" }
  cad.file.save_copy{ path = "with.krx" }
  cad.file.save_copy{ path = "bare.krx", features = false }
  same(#cad.history.list{}, 4)
  cad.file.open{ path = "with.krx" }
  same(#cad.history.list{} + #set("secret", 50).rerun, 2)
  cad.file.open{ path = "bare.krx" }
  near({ volume(), #cad.param.list{}, #cad.feature.regenerate{}.rerun }, { 12040 + 192 * pi, 0, 0 })
  assert(not assert(io.open("bare.krx", "rb")):read("a"):find("secret"))
end)

case("a flattened body keeps its names, and leaves what others need", function()
  local block = bored()
  cad.solid.extrude{ name = "pin", profile = "circle", height = 3 }
  local rim = edge(block, 24, 15, 0)
  cad.feature.flatten{ of = block }
  same(names(), "circle block pin")
  cad.solid.chamfer{ edges = rim, distance = 1 }
  cad.feature.edit{ feature = "circle", set = { radius = 2 } }
  same(#cad.feature.regenerate{}.failed, 0)
  near({ volume(block), volume("pin"), #cad.body.list{} }, { BORED - 13 * pi / 3, 12 * pi, 2 })
end)

case("with recording off, only the shapes are kept", function()
  cad.feature.record{ on = false }
  bored()
  same(names(), "block")
  cad.feature.record{}
  cad.solid.hole{ name = "hole", target = "block", at = { 5, 5, 10 }, diameter = 2 }
  same(names(), "block hole")
  near(shape().volume, BORED - 10 * pi)
end)

case("several workspaces are open at once", function()
  local first = box(1, 1, 1)
  cad.file.save{ path = "first.krx" }
  cad.file.new{ beside = true }
  box(2, 2, 2)
  has(select(2, pcall(volume, first)), "workspace")
  cad.file.switch{ to = "first" }
  local open = cad.file.list{}
  assert(volume(first) > 0 and #open == 2 and open[2].unsaved and not open[1].unsaved)
  cad.file.close{}
  near({ volume(), #cad.file.list{} }, { 8, 1 })
  cad.history.undo{}
end)
