-- The sums that every KPI is a ratio of, by asset and by class and month.

-- What each stop adds to the period that it starts in.
CREATE OR REPLACE TEMP VIEW stop_counts AS
SELECT
    asset_id, start,
    1 AS stops,
    (kind = 'corrective')::INTEGER AS failures,
    1 - failures AS preventive_stops,
    (kind = 'replacement')::INTEGER AS replacements,
    (kind = 'overhaul')::INTEGER AS overhauls,
    (state = 'open')::INTEGER AS open_stops,
    (state = 'unknown')::INTEGER AS unknown_stops,
    (state = 'complete')::INTEGER AS completed_stops,
    completed_stops * failures AS completed_failures,
    (severity IS NOT NULL)::INTEGER AS rated_failures,
    coalesce(severity IN ('mission', 'safety'), false)::INTEGER AS mission_failures,
    coalesce(severity = 'safety', false)::INTEGER AS safety_failures,
    if(state = 'complete', hours, 0) AS completed_stop_hours,
    failures * completed_stop_hours AS completed_failure_hours,
    if(state = 'complete', active_hours, 0) AS completed_active_hours,
    failures * completed_active_hours AS repair_hours,
    waiting_hours,
    CASE WHEN state = 'complete' AND has_work_times THEN least(active_hours, elapsed_hours) END
        AS working_hours,
    return_hours,
    CASE WHEN state = 'complete' AND waiting_hours IS NULL
        THEN elapsed_hours - coalesce(working_hours, 0) END AS unsplit_hours,
    completed_failures * coalesce(elapsed_hours < getvariable('minor_hours'), false)::INTEGER AS minor_failures,
    completed_stops * by_paperwork::INTEGER AS paperwork_stops,
    diagnosis_hours, logistics_hours, cost
FROM all_stops WHERE counted
UNION ALL BY NAME
SELECT asset_id, start, hours AS operational_hours FROM operational_spans
UNION ALL BY NAME
SELECT asset_id, down_start AS start, cost
FROM other_orders JOIN asset_window USING (asset)
WHERE kind <> 'operational' AND down_start >= counted_from AND down_start < counted_to;

CREATE OR REPLACE TEMP VIEW stop_losses AS
SELECT asset_id, kind, start, "end", lost_from, lost_to FROM all_stops WHERE lost_to IS NOT NULL;

-- An asset is required while it is down, even where a stop strays beyond its time in service.
CREATE OR REPLACE TEMP MACRO beyond(lost_from, lost_to, clock_from, clock_to) AS
    greatest(least(lost_to, clock_from) - lost_from, 0) + greatest(lost_to - greatest(lost_from, clock_to), 0);

CREATE OR REPLACE TEMP TABLE asset_ledger AS
SELECT asset, name, class, area, in_hours(clock_to - clock_from + coalesce(strayed, 0)) AS required_hours,
    lost.* EXCLUDE (asset_id, strayed), counts.* EXCLUDE (asset_id)
FROM asset_window JOIN asset_clock USING (asset_id)
LEFT JOIN (
    SELECT asset_id, in_hours(sum(lost_to - lost_from)) AS downtime_hours,
        in_hours(sum(lost_to - lost_from) FILTER (kind = 'corrective')) AS failure_downtime_hours,
        sum(beyond(lost_from, lost_to, clock_from, clock_to))::BIGINT AS strayed
    FROM stop_losses JOIN asset_clock USING (asset_id) GROUP BY asset_id
) AS lost USING (asset_id)
LEFT JOIN (
    SELECT asset_id, sum(COLUMNS(* EXCLUDE (asset_id, start))) FROM stop_counts GROUP BY asset_id
) AS counts USING (asset_id)
ORDER BY asset;

CREATE OR REPLACE TEMP MACRO month_number(moment) AS year(plant(moment)) * 12 + month(plant(moment));

CREATE OR REPLACE TEMP TABLE month_ledger AS
WITH month_clock AS (
    SELECT calendar, month, month_number(opens) AS number,
        clock(calendar, opens) AS month_from, clock(calendar, closes) AS month_to
    FROM months, (SELECT DISTINCT calendar FROM asset_window)
),
required AS (
    SELECT class, number, month,
        in_hours(sum(assets * greatest(least(clock_to, month_to) - greatest(clock_from, month_from), 0)))
            AS required_hours
    FROM (
        SELECT class, calendar, clock_from, clock_to, count(*)::HUGEINT AS assets
        FROM asset_window JOIN asset_clock USING (asset_id) GROUP BY ALL
    ) AS alike
    JOIN month_clock ON alike.calendar IS NOT DISTINCT FROM month_clock.calendar
    GROUP BY ALL
),
losses AS NOT MATERIALIZED (
    SELECT *, month_number(start) AS first_number, month_number("end") AS last_number FROM stop_losses
),
pieces AS (
    SELECT class, kind, month_clock.number,
        greatest(least(lost_to, month_to) - greatest(lost_from, month_from), 0) AS lost,
        beyond(greatest(lost_from, month_from), least(lost_to, month_to), clock_from, clock_to) AS strayed
    FROM (
        -- Lists are slow, and few stops reach into a second month.
        SELECT *, first_number AS number FROM losses UNION ALL
        SELECT *, unnest(generate_series(first_number + 1, last_number)) FROM losses WHERE last_number > first_number
    ) AS spread
    JOIN asset_window USING (asset_id) JOIN asset_clock USING (asset_id)
    JOIN month_clock
        ON spread.number = month_clock.number AND asset_window.calendar IS NOT DISTINCT FROM month_clock.calendar
)
SELECT class, month, required_hours + coalesce(strayed_hours, 0) AS required_hours,
    required.required_hours AS service_hours, lost.* EXCLUDE (class, number, strayed_hours), counts.* EXCLUDE (class, number)
FROM required
LEFT JOIN (
    SELECT class, number, in_hours(sum(lost)) AS downtime_hours,
        in_hours(sum(lost) FILTER (kind = 'corrective')) AS failure_downtime_hours,
        in_hours(sum(strayed)) AS strayed_hours
    FROM pieces GROUP BY ALL
) AS lost USING (class, number)
LEFT JOIN (
    SELECT class, month_number(start) AS number, sum(COLUMNS(* EXCLUDE (asset_id, start, class)))
    FROM stop_counts JOIN (SELECT asset_id, class FROM asset_window) USING (asset_id) GROUP BY 1, 2
) AS counts USING (class, number)
ORDER BY class, month;
