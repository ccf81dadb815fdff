-- Released migrations never change: a new format is a new file. docs/database.md explains each column.
-- The large tables have no keys, because DuckDB would hold their indexes in memory.

CREATE TABLE schema_version (version INTEGER NOT NULL);

CREATE SEQUENCE graph_ids;
CREATE TABLE graphs (
    graph_id            INTEGER NOT NULL DEFAULT nextval('graph_ids'),
    name                VARCHAR NOT NULL,
    replaced            BOOLEAN NOT NULL DEFAULT false,
    source              VARCHAR NOT NULL,
    format              VARCHAR NOT NULL,
    conversion          VARCHAR NOT NULL,
    edge_mode           VARCHAR NOT NULL,
    details             JSON NOT NULL,
    content_hash        VARCHAR NOT NULL,
    online              INTEGER NOT NULL,
    offline             INTEGER NOT NULL,
    edges               BIGINT NOT NULL,
    isolated_online     INTEGER NOT NULL,
    isolated_offline    INTEGER NOT NULL,
    max_online_degree   INTEGER NOT NULL,
    max_offline_degree  INTEGER NOT NULL,
    components          INTEGER NOT NULL,
    largest_component   INTEGER NOT NULL,
    created_at          TIMESTAMP NOT NULL DEFAULT make_timestamp(epoch_us(now()))
);

CREATE TABLE vertices (
    graph_id  INTEGER NOT NULL,
    side      VARCHAR NOT NULL,
    vertex    INTEGER NOT NULL,
    label     VARCHAR NOT NULL
);

CREATE TABLE edges (
    graph_id  INTEGER NOT NULL,
    online    INTEGER NOT NULL,
    offline   INTEGER NOT NULL
);

CREATE SEQUENCE run_ids;
CREATE TABLE runs (
    run_id         INTEGER NOT NULL DEFAULT nextval('run_ids'),
    name           VARCHAR,
    state          VARCHAR NOT NULL,
    message        VARCHAR,
    seed           BIGINT NOT NULL,
    specification  JSON NOT NULL,
    versions       JSON NOT NULL,
    started_at     TIMESTAMP NOT NULL DEFAULT make_timestamp(epoch_us(now())),
    updated_at     TIMESTAMP NOT NULL DEFAULT make_timestamp(epoch_us(now()))
);

CREATE TABLE points (
    run_id         INTEGER NOT NULL,
    point          INTEGER NOT NULL,
    graph          VARCHAR NOT NULL,
    graph_id       INTEGER,
    family         VARCHAR,
    params         JSON NOT NULL,
    arrival_model  VARCHAR NOT NULL,
    algorithms     VARCHAR[] NOT NULL,
    trials         INTEGER NOT NULL
);

CREATE TABLE rates (
    arrival_model  VARCHAR NOT NULL,
    online         INTEGER NOT NULL,
    rate           DOUBLE NOT NULL
);

CREATE TABLE replays (
    arrival_model  VARCHAR NOT NULL,
    step           INTEGER NOT NULL,
    online         INTEGER NOT NULL
);

CREATE TABLE trials (
    run_id      INTEGER NOT NULL,
    point       INTEGER NOT NULL,
    trial       INTEGER NOT NULL,
    graph_hash  VARCHAR NOT NULL,
    online      INTEGER NOT NULL,
    offline     INTEGER NOT NULL,
    edges       BIGINT NOT NULL,
    arrivals    INTEGER NOT NULL,
    opt         INTEGER NOT NULL,
    opt_ms      DOUBLE NOT NULL
);

CREATE TABLE outcomes (
    run_id      INTEGER NOT NULL,
    point       INTEGER NOT NULL,
    trial       INTEGER NOT NULL,
    algorithm   VARCHAR NOT NULL,
    status      VARCHAR NOT NULL,
    matched     INTEGER,
    prepare_ms  DOUBLE,
    online_ms   DOUBLE,
    message     VARCHAR
);
