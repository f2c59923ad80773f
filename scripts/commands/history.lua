-- The panels for the history: the undo tree, the relation tree, and what is held back or deferred.

local MAX_STATES = 400
local MAX_PICTURES = 24

local entry = require("library.panels").entry

---@param state table A row of history.list.
---@return string
local function title(state)
  return #state.marks > 0 and table.concat(state.marks, ", ") or state.name
end

cad.command{
  id = "history.graph", kind = "query", internal = true,
  help = "Returns the widgets of the undo tree.",
  run = function()
    local states, current, here = cad.history.list{}, cad.history.state{}, 1
    for i, state in ipairs(states) do
      here = state.name == current and i or here
    end
    local items, numbers = {}, {}
    for i = math.max(1, here - MAX_STATES), math.min(#states, here + MAX_STATES) do
      local state = states[i]
      local is_drawn, picture = false, nil
      if math.abs(i - here) <= MAX_PICTURES then
        is_drawn, picture = pcall(cad.history.picture, { state = state.name })
      end
      table.insert(items, {
        label = title(state), detail = state.label, parent = numbers[state.parent or ""],
        selected = i == here, picture = is_drawn and picture or nil, command = "history.go", args = { to = state.name },
        menu = {
          entry("Mark state…", "history.mark", { state = state.name }, true),
          entry("Copy past shape…", "feature.copy", { state = state.name }, true),
          entry("Prune this branch…", "history.prune", { branch = state.name }, true),
        },
      })
      numbers[state.name] = #items
    end
    return { { type = "graph", items = items } }
  end,
}

cad.command{
  id = "history.forks", kind = "query", internal = true,
  help = "Returns the widgets that lead to marks and abandoned branches.",
  run = function()
    local marks, branches, widgets, current = {}, {}, {}, cad.history.state{}
    for _, state in ipairs(cad.history.list{}) do
      local args = { to = state.name }
      for _, mark in ipairs(state.marks) do
        table.insert(marks, {
          label = mark, detail = state.name, selected = state.name == current, command = "history.go", args = args,
          menu = { entry("Remove", "history.mark", { name = mark, remove = true }) },
        })
      end
      if state.abandoned then
        table.insert(branches, 1, { label = state.name, detail = state.label, command = "history.go", args = args })
      end
    end
    for _, list in ipairs{ { "Marks", marks }, { "Abandoned branches", branches } } do
      if #list[2] > 0 then
        table.insert(widgets, { type = "heading", text = list[1] })
        table.insert(widgets, { type = "tree", items = list[2] })
      end
    end
    return widgets
  end,
}

---@param args table A feature's.
---@return string
local function in_words(args)
  local words = {}
  for name, value in pairs(args) do
    local parts = {}
    for _, part in ipairs(type(value) == "table" and value or { value }) do
      parts[#parts + 1] = (type(part) == "number" or type(part) == "string") and tostring(part) or nil
    end
    words[#words + 1] = #parts > 0 and name .. "=" .. table.concat(parts, ", ") or nil
  end
  table.sort(words)
  return table.concat(words, "  ")
end

cad.command{
  id = "feature.ancestry", kind = "query", internal = true,
  help = "Returns the widgets of the selected shape's relation tree.",
  run = function()
    local picked, element = cad.select.get{}[1], cad.select.element{}
    local of = element and element.kind ~= "object" and element or picked and picked.body
    local is_found, rows = pcall(cad.feature.relations, { of = of or cad.body.list{}[1] })
    if not is_found then
      return { { type = "text", text = "Select a body or a feature." } }
    end
    local items = {}
    for i, row in ipairs(rows --[[@as table]]) do
      local feature = row.feature
      items[i] = {
        label = row.name, icon = row.command, parent = row.parent, faint = row.referenced or row.repeated,
        detail = (row.note and ("“%s”  "):format(row.note) or "") .. in_words(row.args),
        command = "select.set", args = { element = feature },
        menu = {
          entry("Return to shape", "feature.return_to", { feature = feature }),
          entry("Copy past shape", "feature.copy", { feature = feature }),
          entry("Replace…", "feature.replace", { feature = feature }, true),
          entry("Note…", "feature.note", { feature = feature, text = row.note }, true),
        },
      }
    end
    return { { type = "tree", items = items } }
  end,
}

cad.command{
  id = "feature.note", label = "Note", help = "Writes a note on a feature, which the relation tree shows.",
  params = {
    { name = "feature", type = "feature", help = "The feature, or its name." },
    { name = "text", type = "text", optional = true, help = "With none, the note is removed." },
  },
  ---@param p { feature: keryx.Element, text: string? }
  run = function(p)
    cad.attribute.set{ on = p.feature, name = "note", value = p.text }
  end,
}

cad.command{
  id = "history.notices", kind = "query", internal = true,
  help = "Returns the widgets that tell of modes which are not the usual ones.",
  run = function()
    local modes, widgets = cad.history.modes{}, {}
    ---@param text string
    ---@param ... table
    local function notice(text, ...)
      table.insert(widgets, { type = "text", text = text })
      for _, button in ipairs{ ... } do
        table.insert(widgets, { type = "button", label = button.label, command = button.command, args = button.args })
      end
    end
    if modes.rolled_back then
      notice("The part is rolled back. New features are inserted here.", entry("Step forward", "feature.step", {}),
        entry("Step back", "feature.step", { by = -1 }), entry("Roll to the end", "feature.roll_back", {}))
    end
    if modes.deferred then
      notice("Regeneration is deferred.", entry("Regenerate now", "feature.defer", { on = false }))
    end
    if not modes.recorded then
      notice("Features are not being recorded.", entry("Record features", "feature.record", {}))
    end
    if modes.context then
      notice("This is being edited in context.",
        entry("Back to the assembly", "object.activate", { object = modes.context }))
    end
    return widgets
  end,
}

cad.ui.panel{ name = "modes", label = "Mode", command = "history.notices", order = -6 }
cad.ui.panel{ name = "forks", label = "Marks and branches", command = "history.forks", shown = false, order = -1 }
cad.ui.panel{ name = "relations", label = "Relation tree", command = "feature.ancestry", shown = false, order = -2 }
cad.ui.panel{ name = "undo_tree", label = "Undo tree", command = "history.graph", side = "bottom", shown = false }

cad.command{
  effects = { "external" },
  id = "history.show", label = "Show history", help = "Opens the undo tree, the relation tree and the list of marks.",
  run = function()
    for _, name in ipairs{ "undo_tree", "relations", "forks" } do
      cad.ui.panel{ name = name, shown = true }
    end
  end,
}

cad.command{
  id = "feature.folder", label = "Move to folder", help = "Puts features into a folder of the tree.",
  params = {
    { name = "features", type = "features", help = "The features." },
    { name = "folder", type = "text", optional = true, placeholder = "None",
      help = "The folder's name; if left out, they are taken out of theirs." },
  },
  ---@param p { features: keryx.Element[], folder: string? }
  run = function(p)
    for _, feature in ipairs(p.features) do
      cad.attribute.set{ name = "folder", value = p.folder, on = feature }
    end
  end,
}
