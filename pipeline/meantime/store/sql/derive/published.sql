-- The large tables, which go from here to their files without passing through Python.
CREATE OR REPLACE TEMP TABLE stop_names AS
WITH named AS NOT MATERIALIZED (
    SELECT stop, coalesce(work_order, file || ':' || line) AS name
    FROM stop_orders JOIN orders USING (order_id)
)
SELECT stop, name AS work_orders FROM named ANTI JOIN merged_stops USING (stop)
UNION ALL
SELECT stop, array_to_string(list_sort(list_distinct(list(name))), '; ')
FROM named SEMI JOIN merged_stops USING (stop) GROUP BY stop;

CREATE OR REPLACE TEMP VIEW published_stops AS
SELECT
    stop, asset, class, area, kind, plant(start) AS start,
    CASE WHEN state = 'complete' THEN plant("end") END AS "end",
    state, counted, hours,
    CASE WHEN lost_to IS NOT NULL OR state <> 'unknown'
        THEN coalesce(in_hours(lost_to - lost_from), 0) END AS downtime_hours,
    active_hours, waiting_hours, return_hours, diagnosis_hours, logistics_hours,
    failure_mode, severity, cost, work_orders
FROM all_stops
JOIN asset_window USING (asset_id)
JOIN stop_names USING (stop)
WHERE counted OR lost_to IS NOT NULL
ORDER BY stop;

CREATE OR REPLACE TEMP VIEW published_spells AS
SELECT
    asset, class, component, plant(start) AS start, plant("end") AS "end",
    entry, age, getvariable('age_unit') AS age_unit, failed, known_age, ended_by, failure_mode,
    opener.work_orders AS after_work_orders, closer.work_orders, from_text
FROM all_spells
JOIN asset_window USING (asset_id)
LEFT JOIN stop_names AS opener ON opener.stop = after_stop
LEFT JOIN stop_names AS closer ON closer.stop = all_spells.stop
WHERE failed OR age > entry
ORDER BY asset_id, component NULLS FIRST, all_spells.stop NULLS LAST;

CREATE OR REPLACE TEMP VIEW published_work_orders AS
SELECT
    stop, work_order, asset, component, kind, is_open,
    plant(down_start) AS down_start, plant(down_end) AS down_end,
    plant(work_start) AS work_start, plant(work_end) AS work_end,
    failure_mode, severity, description, cost, file, line,
    part::VARCHAR AS part, system::VARCHAR AS system, problem::VARCHAR AS problem,
    action::VARCHAR AS action, part_source::VARCHAR AS part_source, reason::VARCHAR AS reason,
    shift, department, failures, downtime_hours, repeat
FROM (
    FROM every_order
    JOIN (SELECT order_id, stop, wording, failures, downtime_hours, repeat FROM order_losses) USING (order_id)
    JOIN loss_labels USING (wording)
    ORDER BY stop, down_start, order_id
);

CREATE OR REPLACE TEMP VIEW published_labels AS
SELECT description, count(*) AS orders, part, system, problem, action, part_source,
    part_words, problem_words, action_words
FROM (SELECT order_id, description FROM every_order) JOIN order_labels USING (order_id) WHERE description <> ''
GROUP BY ALL ORDER BY orders DESC, description, part, problem, action, part_source;

CREATE OR REPLACE TEMP VIEW published_operational_stops AS
SELECT reason, count(*) AS stops, sum(hours) AS operational_hours
FROM operational_spans GROUP BY reason ORDER BY operational_hours DESC NULLS LAST, stops DESC, reason;

CREATE OR REPLACE TEMP VIEW published_failure_modes AS
SELECT failure_mode, count(*) FILTER (counted) AS failures, sum(downtime_hours) AS downtime_hours,
    sum(cost) FILTER (counted) AS cost
FROM (
    SELECT failure_mode, counted, cost, in_hours(lost_to - lost_from) AS downtime_hours
    FROM all_stops
    WHERE kind = 'corrective' AND (counted OR lost_to IS NOT NULL)
)
GROUP BY failure_mode ORDER BY downtime_hours DESC NULLS LAST, failures DESC, failure_mode;
