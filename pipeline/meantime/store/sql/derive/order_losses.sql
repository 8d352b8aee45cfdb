CREATE OR REPLACE TEMP VIEW every_order AS FROM orders UNION ALL FROM other_orders;

-- Labels stay ENUMs until they are published: those are quick to group and sort.
CREATE OR REPLACE TEMP TYPE loss_name AS ENUM (
    SELECT DISTINCT name FROM (
        SELECT unnest([system, part, problem, action, reason, part_source, part_kind]) AS name FROM wording_labels
        UNION ALL SELECT unnest([shift, department]) FROM (SELECT DISTINCT shift, department FROM every_order)
        UNION ALL SELECT unnest(['corrective', 'overhaul', 'replacement', 'preventive', 'operational'])
    ) WHERE name IS NOT NULL ORDER BY name
);

CREATE OR REPLACE TEMP TABLE loss_labels AS
SELECT wording, COLUMNS('^(system|part|problem|action|reason|part_source|part_kind)$')::loss_name,
    waiting AS names_a_wait, is_vague,
    (dense_rank() OVER (ORDER BY system, part, problem, reason))::INTEGER AS what_failed,
    if(coalesce(part, reason) IS NULL AND getvariable('has_items'), NULL, hash(coalesce(part, reason), side)) AS item_name
FROM wording_labels;

-- Each order's part in the failures, hours and cost of the window. They sum to the KPIs.
CREATE OR REPLACE TEMP TABLE order_losses AS
WITH shares AS (
    SELECT order_id, epoch_us(down_until) - epoch_us(stop_orders.down_start) AS length,
        -- One order stands for its stop: of those that began it, the first that names a part.
        row_number() OVER (
            PARTITION BY stop
            ORDER BY stop_orders.down_start, kind_rank, part IS NULL, cost DESC NULLS LAST, order_id
        ) = 1 AS leads,
        coalesce(length / nullif(sum(length) OVER (PARTITION BY stop), 0), leads::INTEGER) AS share
    FROM stop_orders SEMI JOIN merged_stops USING (stop) JOIN orders USING (order_id) JOIN order_labels USING (order_id)
),
-- Failures of one item: an asset's part, or else its mode.
gaps AS (
    SELECT order_id, item,
        (epoch_us(down_start) - epoch_us(lag(down_start) OVER (PARTITION BY item ORDER BY stop))) / 86.4e9
            AS gap_days
    FROM (
        SELECT hash(asset_id, item_name) AS item, stop, min(order_id) AS order_id, min(down_start) AS down_start
        FROM stop_orders JOIN order_wordings USING (order_id) JOIN loss_labels USING (wording)
        SEMI JOIN (FROM all_stops WHERE counted AND NOT stray AND kind = 'corrective') USING (stop)
        WHERE kind_rank = 1 AND item_name IS NOT NULL GROUP BY item, stop
    )
),
details AS NOT MATERIALIZED (
    SELECT order_id, wording, asset, kind, kind = 'corrective' AS reactive, down_start, cost,
        shift::loss_name AS shift, department::loss_name AS department,
        coalesce(by_paperwork, false) AS by_paperwork, period_end IS NULL AS has_day,
        has_day AND NOT coalesce(date_only, false) AS has_time
    FROM every_order JOIN order_wordings USING (order_id)
)
SELECT details.* EXCLUDE (asset, kind, cost), stop, asset_id, all_stops.kind::loss_name AS kind, counted,
    (coalesce(leads, true) AND counted AND all_stops.kind = 'corrective')::INTEGER AS failures,
    CASE WHEN lost_to IS NOT NULL OR state <> 'unknown'
        THEN coalesce(share, 1) * coalesce(in_hours(lost_to - lost_from), 0) END AS downtime_hours,
    if(counted, details.cost, NULL) AS cost,
    if(failures = 1, waiting_hours, NULL) AS waiting_hours,
    if(failures = 1, logistics_hours, NULL) AS logistics_hours,
    item, gap_days, coalesce(gap_days <= getvariable('repeat_days'), false) AS repeat
FROM (SELECT order_id, stop FROM stop_orders) JOIN all_stops USING (stop) JOIN details USING (order_id)
LEFT JOIN shares USING (order_id) LEFT JOIN gaps USING (order_id)
UNION ALL BY NAME
SELECT details.* EXCLUDE (asset, kind, cost), asset_id, kind::loss_name AS kind, 0 AS failures, false AS repeat,
    down_start >= counted_from AND down_start < counted_to AS counted,
    if(counted AND kind <> 'operational', cost, NULL) AS cost, hours AS operational_hours
FROM details SEMI JOIN other_orders USING (order_id) JOIN asset_window USING (asset)
LEFT JOIN (SELECT order_id, hours FROM operational_spans) USING (order_id);

-- What the Paretos and the findings read; `Derived` in store/history/derive.py says what it means.
CREATE OR REPLACE TEMP VIEW history_orders AS
SELECT
    order_id, asset_id, coalesce(stop, 0) AS stop, plant(down_start) AS start, counted, kind, reactive,
    system, part, part_kind, part_source, problem, reason, shift, department,
    failures, downtime_hours, operational_hours, cost, waiting_hours, logistics_hours, names_a_wait, is_vague,
    coalesce(item >> 1, 0)::BIGINT AS item, gap_days, repeat, by_paperwork, has_day, has_time
FROM order_losses JOIN loss_labels USING (wording)
WHERE counted OR downtime_hours > 0 OR operational_hours > 0
ORDER BY asset_id, down_start, order_id;

-- Planned work that has a due date, and all work that is not done.
CREATE OR REPLACE TEMP VIEW history_jobs AS
SELECT order_id, asset, kind, NULL::TIMESTAMP AS created, plant(due) AS due, plant(completed) AS completed,
    false AS pending
FROM every_order ANTI JOIN backlog USING (order_id)
WHERE due IS NOT NULL AND completed IS NOT NULL AND kind NOT IN ('corrective', 'operational')
UNION ALL
SELECT order_id, asset, kind, plant(created), plant(due), NULL, true FROM backlog
WHERE kind IS DISTINCT FROM 'operational'
ORDER BY order_id;
