-- Format 1. A workspace is its undo tree: the contents of a state are the changes on the way to it from the first.
CREATE TABLE workspace (
    identity INTEGER NOT NULL,
    current_state INTEGER NOT NULL,
    last_id INTEGER NOT NULL,
    schema BLOB NOT NULL,
    marks BLOB NOT NULL,
    checksum INTEGER
);
CREATE TABLE states (
    id INTEGER PRIMARY KEY,
    parent INTEGER,
    next INTEGER,
    era INTEGER NOT NULL,
    step INTEGER NOT NULL,
    label TEXT NOT NULL,
    call BLOB NOT NULL,
    key INTEGER NOT NULL
);
-- What an element became in a state. A removed element has no kind.
CREATE TABLE elements (
    state INTEGER NOT NULL,
    id INTEGER NOT NULL,
    kind TEXT,
    owner INTEGER,
    name TEXT,
    fields BLOB,
    blobs BLOB,
    PRIMARY KEY (state, id)
);
CREATE TABLE links (
    state INTEGER NOT NULL,
    relation TEXT NOT NULL,
    source INTEGER NOT NULL,
    target INTEGER NOT NULL,
    added INTEGER NOT NULL,
    PRIMARY KEY (state, relation, source, target)
) WITHOUT ROWID;
CREATE TABLE blobs (
    id INTEGER PRIMARY KEY,
    zstd BLOB NOT NULL,
    needs BLOB NOT NULL
);
