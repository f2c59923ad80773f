local kit = require("kit")
local case, same, refused, data = kit.case, kit.same, kit.refused, cad.data

data.kind{ name = "acme.note", fields = { text = "text", weight = "number" } }
data.kind{ name = "acme.folder", set = true }
data.relation{ name = "acme.about", from = "acme.note", to = "feature" }

case("elements, sets and relations are stored, indexed and undone", function()
  local block, folder = kit.box(1, 1, 1), data.add{ kind = "acme.folder" }
  local note = data.add{ kind = "acme.note", name = "n", fields = { text = "'); DROP TABLE elements; --" } }
  data.link{ relation = "acme.about", from = note, to = block }
  data.link{ relation = "member", from = folder, to = note }
  data.update{ element = note, fields = { weight = 2 } }
  kit.reopen()
  same(data.list{ kind = "acme.note", name = "n" }[1], note)
  same(data.get{ element = note }.fields.text, "'); DROP TABLE elements; --")
  same(data.related{ relation = "acme.about", to = block }[1], note)
  data.remove{ element = note }
  same(#data.related{ relation = "member", from = folder }, 0)
  cad.history.undo{}
  same(data.related{ relation = "member", from = folder }[1], note)
  same(data.get{ element = note }.fields.weight, 2)
  data.unlink{ relation = "member", from = folder, to = note }
  same(#data.related{ relation = "member", to = note }, 0)
end)

case("the schema is held to", function()
  local block, note = kit.box(1, 1, 1), data.add{ kind = "acme.note" }
  refused(data.add, { kind = "acme.note", fields = { text = 5 } }, "text")
  refused(data.add, { kind = "acme.note", fields = { colour = "red" } }, "colour")
  refused(data.link, { relation = "acme.about", from = block, to = note }, "needs a acme.note")
  refused(data.link, { relation = "member", from = note, to = block }, "set")
  refused(data.remove, { element = block }, "feature")
  refused(data.kind, { name = "feature" }, "dot")
end)

case("an older declaration cannot write a newer version's data", function()
  data.kind{ name = "acme.tag", version = 2, fields = { a = "text", b = "text" } }
  local tag = data.add{ kind = "acme.tag", fields = { b = "kept" } }
  data.kind{ name = "acme.tag", version = 1, fields = { a = "text" } }
  refused(data.update, { element = tag, fields = { a = "x" } }, "version 2")
  same(data.get{ element = tag }.fields.b, "kept")
end)

cad.command{
  id = "acme.migrate", kind = "step",
  params = { { name = "version", type = "integer" }, { name = "fields", type = "any" } },
  run = function(p) return p.version == 1 and { mm = p.fields.inches * 25.4 } or { um = p.fields.mm * 1000 } end,
}

case("old data is migrated as it is read, in every state of the history", function()
  data.kind{ name = "acme.gap", fields = { inches = "number" } }
  local gap = data.add{ kind = "acme.gap", fields = { inches = 2 } }
  kit.reopen()
  data.kind{ name = "acme.gap", version = 3, fields = { um = "number", note = "text" }, migrate = "acme.migrate" }
  same(data.get{ element = gap }.fields.um, 50800)
  data.update{ element = gap, fields = { note = "kept" } }
  same(data.get{ element = gap }.fields.um, 50800)
  cad.history.undo{}
  same(data.get{ element = gap }.fields.inches, nil)
  same(data.get{ element = gap }.version, 3)
end)

cad.command{
  id = "acme.bar", kind = "feature",
  run = function()
    local length = 1
    for _, note in ipairs(data.list{ kind = "acme.note" }) do
      length = length + data.get{ element = note }.fields.weight
    end
    return kit.box(1, 1, length)
  end,
}

case("a feature that queries the data follows it", function()
  cad.acme.bar{}
  local note = data.add{ kind = "acme.note", fields = { weight = 2 } }
  kit.near(kit.volume(), 3)
  kit.reopen()
  same(#kit.set("unrelated", 1).rerun, 0)
  data.update{ element = note, fields = { weight = 5 } }
  kit.near(kit.volume(), 6)
  data.remove{ element = note }
  kit.near(kit.volume(), 1)
end)
