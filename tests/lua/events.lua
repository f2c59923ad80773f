local kit = require("kit")
local case, same, near = kit.case, kit.same, kit.near

local heard, reactions = {}, {}
for _, event in ipairs{ "opened", "saved", "regenerated", "selection_changed" } do
  cad.on(event, function(details)
    table.insert(heard, event)
    heard[event] = details
    return reactions[event] and reactions[event](details)
  end)
end

local function told(work)
  heard = {}
  work()
  return table.concat(heard, " ")
end

cad.command{ id = "test.two", run = function() kit.box(1, 1, 1) kit.box(2, 2, 2) end }
cad.command{ id = "test.none", run = function() kit.box(1, 1, 1) error("no") end }

case("each event is told once, after its command", function()
  same(told(cad.test.two), "regenerated")
  same(table.concat(heard.regenerated.rerun, ","), "Box 1,Box 2")
  same(told(function() pcall(cad.test.none) end), "")
  same(told(function() cad.file.save{ path = "a.krx" } end), "saved")
  kit.has(heard.saved.path, "/a.krx")
  same(told(function() cad.file.open{ path = "a.krx" } end), "opened")
  local top = kit.face("Box 2", 1, 1, 2)
  same(told(function() cad.select.set{ items = top } cad.select.set{ items = top } end), "selection_changed")
  near(cad.measure.face{ face = heard.selection_changed.selection }.area, 4)
  same(#cad.select.get{}, 1)
  cad.feature.remove{ feature = "Box 2" }
  same(#cad.select.get{}, 0)
  kit.has(select(2, pcall(cad.on, "closed", print)), "closed")
end)

case("a handler's changes are a step of their own, and set off no handler", function()
  reactions.regenerated = function() kit.set("volume", kit.volume()) kit.box(1, 1, 1) end
  same(told(function() kit.box(2, 2, 2) end), "regenerated")
  reactions.regenerated = nil
  near({ cad.param.get{ name = "volume" }, kit.volume() }, { 8, 9 })
  cad.history.undo{}
  near(kit.volume(), 8)
end)

case("a handler that fails costs the command nothing", function()
  reactions.regenerated = function() kit.box(5, 5, 5) error("no") end
  kit.box(2, 2, 2)
  reactions.regenerated = nil
  near(kit.volume(), 8)
end)
