-- The sums behind the report's filters, by asset, period and what failed. As in the ledgers, a
-- stop counts in the period where it starts, and its hours go where they fall.

-- The shortest period that the log's dates allow, and that keeps the table small.
SET VARIABLE period_span = (
    SELECT CASE
        WHEN coalesce(sum(orders), 0) > 1500000 THEN 'year'
        WHEN coalesce(sum(orders + datediff('day', start, "end")), 0) + (SELECT count(*) FROM other_orders) > 150000
            OR (SELECT bool_or(period_end > down_start + INTERVAL 2 DAY) FROM orders)
            THEN 'month'
        ELSE 'day' END
    FROM all_stops
);
SET VARIABLE first_period = date_trunc(getvariable('period_span'), plant(getvariable('window_start')));
SET VARIABLE last_number = datediff(
    getvariable('period_span'), getvariable('first_period'),
    plant(getvariable('window_end') - INTERVAL 1 MICROSECOND)
);

CREATE OR REPLACE TEMP MACRO period_number(moment) AS least(greatest(
    datediff(getvariable('period_span'), getvariable('first_period'), plant(moment)), 0
), getvariable('last_number'))::INTEGER;

CREATE OR REPLACE TEMP TABLE periods AS
WITH begun AS (
    SELECT number, getvariable('first_period') + (number || ' ' || getvariable('period_span'))::INTERVAL AS begins
    FROM range(getvariable('last_number') + 1) AS numbers(number)
)
SELECT number, begins::DATE AS period,
    greatest(getvariable('window_start'), if(
        getvariable('zone') IS NULL, begins, timezone('UTC', timezone(getvariable('zone')::VARCHAR, begins))
    )) AS opens,
    lead(opens, 1, getvariable('window_end')) OVER (ORDER BY number) AS closes
FROM begun;

CREATE OR REPLACE TEMP TABLE period_clock AS
SELECT calendar, number, period, clock(calendar, opens) AS period_from, clock(calendar, closes) AS period_to
FROM periods, (SELECT DISTINCT calendar FROM asset_window);

-- Each calendar counts its working hours from the window's start. An asset is required in a period
-- for as long as their two rows overlap.
CREATE OR REPLACE TEMP VIEW published_required_time AS
WITH spans AS (
    SELECT asset, calendar, clock_from, clock_to FROM asset_window JOIN asset_clock USING (asset_id)
    UNION ALL BY NAME
    SELECT period, getvariable('period_span') AS span, calendar, period_from AS clock_from, period_to AS clock_to
    FROM period_clock
)
SELECT asset, period, span, spans.calendar,
    in_hours(clock_from - origin) AS from_hour, in_hours(clock_to - origin) AS to_hour
FROM spans JOIN (SELECT calendar, period_from AS origin FROM period_clock WHERE number = 0) AS first
    ON spans.calendar IS NOT DISTINCT FROM first.calendar
ORDER BY period NULLS LAST, asset, spans.calendar;

CREATE OR REPLACE TEMP VIEW published_losses AS
WITH placed AS (
    SELECT stop, state, active_hours, calendar, lost_from, lost_to, clock_from, clock_to,
        period_number(start) AS first_number, period_number("end") AS last_number,
        coalesce(lost_to IS NOT NULL AND (
            last_number > first_number OR lost_from < clock_from OR lost_to > clock_to
        ), false) AS is_cut
    FROM all_stops JOIN asset_window USING (asset_id) JOIN asset_clock USING (asset_id)
),
-- The shares of a stop's downtime in each period, and there outside its asset's time in service.
cuts AS (
    SELECT stop, number,
        if(number = first_number, lost_from, greatest(lost_from, period_from)) AS cut_from,
        if(number = last_number, lost_to, least(lost_to, period_to)) AS cut_to,
        (cut_to - cut_from) / (lost_to - lost_from) AS share,
        beyond(cut_from, cut_to, clock_from, clock_to) / (lost_to - lost_from) AS stray_share
    FROM (SELECT *, unnest(generate_series(first_number, last_number)) AS number FROM placed WHERE is_cut) AS long
    JOIN period_clock USING (number)
    WHERE long.calendar IS NOT DISTINCT FROM period_clock.calendar AND cut_to > cut_from
),
first_orders AS (
    SELECT stop, min(order_id) AS first_order
    FROM stop_orders SEMI JOIN merged_stops USING (stop) GROUP BY stop
),
pieces AS (
    SELECT asset_id, coalesce(first_number, period_number(coalesce(start, down_start))) AS number,
        kind, what_failed, counted::INTEGER AS orders,
        if(kind = 'corrective', failures, (counted AND stop IS NOT NULL AND coalesce(order_id = first_order, true))::INTEGER) AS stops,
        failures,
        stops * coalesce(state = 'unknown', false)::INTEGER AS unknown_stops,
        failures * coalesce(state = 'complete', false)::INTEGER AS completed_failures,
        if(completed_failures > 0, active_hours, NULL) AS repair_hours,
        if(is_cut, NULL, downtime_hours) AS uncut_hours, operational_hours, cost
    FROM order_losses JOIN loss_labels USING (wording) LEFT JOIN placed USING (stop) LEFT JOIN first_orders USING (stop)
    LEFT JOIN (SELECT order_id, start FROM operational_spans) USING (order_id)
    WHERE counted OR uncut_hours > 0 OR operational_hours > 0
    UNION ALL BY NAME
    SELECT asset_id, number, kind, what_failed,
        downtime_hours * share AS cut_hours, downtime_hours * stray_share AS stray_hours
    FROM order_losses JOIN loss_labels USING (wording) JOIN cuts USING (stop) WHERE downtime_hours > 0
),
sums AS (
    SELECT asset_id, number, kind, what_failed,
        coalesce(sum(COLUMNS(['orders', 'stops', 'failures', 'unknown_stops', 'completed_failures'])), 0)::INTEGER,
        sum(coalesce(cut_hours, uncut_hours)) AS downtime_hours,
        sum(COLUMNS(['repair_hours', 'operational_hours', 'stray_hours', 'cost']))
    FROM pieces GROUP BY asset_id, number, kind, what_failed
)
SELECT period, asset, COLUMNS('^(kind|system|part|problem|reason)$')::VARCHAR,
    * EXCLUDE (period, asset, kind, system, part, problem, reason)
FROM (
    SELECT period, asset, sums.* EXCLUDE (asset_id, number, what_failed), system, part, problem, reason
    FROM sums JOIN periods USING (number) JOIN asset_window USING (asset_id)
    JOIN (SELECT DISTINCT what_failed, system, part, problem, reason FROM loss_labels) USING (what_failed)
    ORDER BY asset_id, number, kind, what_failed
);
