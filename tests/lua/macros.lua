local kit = require("kit")
local case, near, same, volume, refused, pi = kit.case, kit.near, kit.same, kit.volume, kit.refused, math.pi

cad.command{
  id = "test.flange", kind = "feature",
  params = {
    { name = "radius", type = "length", default = 20 },
    { name = "pilot", type = "boolean", default = false },
  },
  run = function(p)
    local disc = cad.solid.cylinder{ radius = p.radius, height = "thick" }
    if p.pilot then
      cad.solid.hole{ name = "pilot", target = disc, at = { 10, 0, 50 }, diameter = 2 }
    end
    cad.solid.hole{ target = disc, at = { 0, 0, 50 }, diameter = 4 }
    pcall(cad.solid.fillet, { edges = cad.select.edges{ of = disc }, radius = 1000 })
    return disc
  end,
}

case("a feature macro is one feature that follows the parameters it reads", function()
  kit.set("thick", 2)
  local flange = cad.test.flange{}
  same(#cad.feature.list{}, 1)
  local rim = kit.edge(flange, 2, 0, 2)
  kit.set("thick", 3)
  cad.feature.edit{ feature = flange, set = { pilot = true } }
  near(volume(), 3 * pi * (400 - 4 - 1))
  near(cad.measure.edge{ edge = rim }.centroid, { 0, 0, 3 })
end)

cad.command{
  id = "test.stack",
  params = { { name = "count", type = "integer" }, { name = "fail", type = "boolean", default = false } },
  run = function(p)
    for i = 1, p.count do kit.box(1, 1, 1, { 0, 0, i }) end
    assert(not p.fail, "it fell over")
    return { boxes = p.count }
  end,
}

case("an action is one undo step, or nothing", function()
  same(cad.test.stack{ count = "1 + 2" }.boxes, 3)
  same(#cad.feature.list{}, 3)
  refused(cad.test.stack, { count = 2, fail = true }, "test.stack", "macros.lua:", "it fell over")
  refused(cad.test.stack, { count = 1.5 }, "count", "whole")
  cad.history.undo{}
  same(#cad.feature.list{}, 0)
end)

cad.command{
  id = "test.lid", kind = "feature",
  run = function()
    local all = kit.shape()
    return kit.box(all.size[1], all.size[2], 1, { 0, 0, all.max[3] })
  end,
}

case("a feature that measures the part sees it as it was, and follows it", function()
  kit.box(2, 2, 2)
  local tall = kit.box(1, 1, 5)
  local lid = cad.test.lid{}
  kit.box(1, 1, 50)
  cad.feature.suppress{ feature = tall }
  near(kit.shape(lid).min[3], 2)
  cad.feature.resume{ feature = tall }
  near(kit.shape(lid).min[3], 5)
end)

case("each kind of command keeps to its bounds", function()
  cad.command{ id = "test.meddle", kind = "feature", run = function() kit.set("x", 1) end }
  cad.command{ id = "test.peek", kind = "query", run = function() kit.box(1, 1, 1) end }
  cad.command{ id = "test.loop", run = function() cad.test.loop{} end }
  cad.command{ id = "test.rewind", run = function() kit.box(1, 1, 1) cad.history.go{ to = "1,0" } end }
  refused(cad.test.meddle, {}, "param.set", "a feature cannot")
  refused(cad.test.peek, {}, "a query cannot")
  refused(cad.test.loop, {}, "deep")
  refused(cad.test.rewind, {}, "already changed")
  cad.command{ id = "test.count", kind = "feature", run = function() kit.box(1, 1, #cad.param.list{}) end }
  refused(cad.test.count, {}, "param.list", "would not follow")
  refused(cad.body.add, { shape = cad.shape.sphere{ radius = 1 } }, "body.add", "feature")
end)

case("a wrong declaration is refused", function()
  local run = function() end
  refused(cad.command, { id = "solid.box", run = run }, "already defined")
  refused(cad.command, { id = "nodot", run = run }, "nodot")
  refused(cad.command, { id = "a.b", knid = "feature", run = run }, "knid")
  refused(cad.command, { id = "a.b", params = { { name = "x", type = "lenght" } }, run = run }, "lenght")
  refused(cad.command, { id = "a.b" }, "run")
end)

cad.command{
  id = "test.plug", kind = "feature",
  params = { { name = "rims", type = "edges", only = { "circle" }, min = 2, max = 2 } },
  run = function(p) return cad.shape.sphere{ radius = cad.measure.edge{ edge = p.rims[1] }.radius } end,
}

case("a picking filter holds for scripts too", function()
  local block = kit.box(9, 9, 9)
  cad.solid.hole{ target = block, at = { 5, 5, 9 }, diameter = 2 }
  local top, bottom = kit.edge(block, 6, 5, 9), kit.edge(block, 6, 5, 0)
  refused(cad.test.plug, { rims = top }, "rims", "at least 2")
  refused(cad.test.plug, { rims = { top, bottom, top } }, "at most 2")
  refused(cad.test.plug, { rims = { top, kit.edge(block, 0, 0, 5) } }, "circle, not line")
  near(volume(cad.test.plug{ rims = { top, bottom } }), 4 * pi / 3)
  local params = { { name = "x", type = "edges", only = { "plane" } } }
  refused(cad.command, { id = "a.b", params = params, run = print }, "not plane")
end)
