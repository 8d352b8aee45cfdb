CREATE OR REPLACE TEMP MACRO in_hours(microseconds) AS microseconds / 3.6e9;

CREATE OR REPLACE TEMP TABLE asset_clock AS
SELECT asset_id,
    clock(calendar, observed_from) AS clock_from, clock(calendar, observed_to) AS clock_to,
    clock(calendar, counted_from) AS clock_counted_from, clock(calendar, counted_to) AS clock_counted_to
FROM asset_window;

-- Each order with the interval that it keeps its asset down, and the stop that it belongs to.
CREATE OR REPLACE TEMP TABLE stop_orders AS
WITH closed AS (
    SELECT asset, max(down_start) AS last_closed
    FROM orders WHERE NOT is_open OR down_end IS NOT NULL
    GROUP BY asset
),
dated AS (
    -- An order listed once for each part or worker counts its length once. Rows of 8 or 12 hours
    -- are whole shifts, and each counts.
    SELECT DISTINCT
        o.asset, o.down_start, epoch_us(o.down_end) - epoch_us(o.down_start) AS length,
        if(o.work_order IS NULL OR in_hours(length) IN (8, 12), order_id, NULL) AS own,
        o.work_order, operation, o.component, o.failure_mode, o.description
    FROM orders AS o JOIN entries AS e ON order_id = (sheet_id::BIGINT << 32) + e.line
    WHERE o.date_only AND o.down_end < o.down_start + INTERVAL 1 DAY
),
days AS (
    -- With no time of day, a day's durations cannot be shown to overlap: they add up.
    SELECT asset, down_start, least(sum(length), 86400000000)::BIGINT AS day_length
    FROM dated GROUP BY ALL
),
intervals AS (
    SELECT
        order_id, asset_id, down_start, date_only, period_end,
        (CASE kind WHEN 'corrective' THEN 1 WHEN 'overhaul' THEN 2 WHEN 'replacement' THEN 3 ELSE 4
            END)::TINYINT AS kind_rank,
        down_end IS NULL AND is_open AND by_paperwork IS NOT TRUE AND getvariable('has_durations')
            AND NOT coalesce(last_closed > down_start, false)
            AND down_start >= getvariable('stale_before') AS running,
        down_end IS NULL AND NOT running AS unknown,
        greatest(
            down_start, down_end,
            CASE WHEN running THEN observed_to END,
            CASE WHEN date_only THEN down_start + to_microseconds(day_length) END
        ) AS down_until,
        work_start,
        CASE WHEN running AND work_end IS NULL THEN greatest(work_start, observed_to)
            ELSE work_end END AS work_until
    FROM orders
    JOIN asset_window USING (asset)
    LEFT JOIN closed USING (asset)
    LEFT JOIN days USING (asset, down_start)
),
openers AS (
    SELECT *, coalesce(down_start - getvariable('join_gap') > max(down_until) OVER (
        PARTITION BY asset_id ORDER BY down_start, order_id
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ), true) AS opens
    FROM intervals
)
SELECT * EXCLUDE (opens), (sum(opens::INTEGER) OVER (
    ORDER BY asset_id, down_start, order_id ROWS UNBOUNDED PRECEDING
))::INTEGER AS stop
FROM openers;

CREATE OR REPLACE TEMP TABLE stop_times AS
WITH work AS (
    SELECT stop, work_until,
        greatest(work_start, max(work_until) OVER (
            PARTITION BY stop ORDER BY work_start ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        )) AS new_from
    FROM stop_orders WHERE work_until >= work_start
),
worked AS (
    SELECT stop, max(work_until) AS work_end,
        sum(greatest(epoch_us(work_until) - epoch_us(new_from), 0))::BIGINT AS worked
    FROM work GROUP BY stop
),
merged AS (
    SELECT
        stop, asset_id, min(down_start) AS start, max(down_until) AS "end",
        -- The earliest order's rank, the lowest on a tie.
        (min(epoch_us(down_start) * 8 + kind_rank) & 7)::TINYINT AS kind_rank,
        bool_or(running) AS running, bool_or(unknown) AS unknown, bool_and(date_only) AS date_only,
        min(period_end) AS period_end, count(*)::INTEGER AS orders
    FROM stop_orders GROUP BY stop, asset_id
),
clocked AS (
    SELECT
        merged.*, work_end, worked,
        start >= counted_from AND start <= counted_to AND start < getvariable('window_end')
            AND counted_to > counted_from AS counted,
        -- Beyond a silence that shows the asset out of service.
        (start < observed_from AND observed_from > counted_from)
            OR (start >= observed_to AND observed_to < counted_to) AS stray,
        epoch_us("end") - epoch_us(start) AS elapsed,
        clock(calendar, start) AS clock_start,
        clock(calendar, "end") AS clock_until,
        clock(calendar, start + INTERVAL 1 DAY) AS clock_next_day,
        -- A stop known only by its day or month began somewhere between these.
        clock(calendar, if(date_only, start, period_start)) AS clock_earliest,
        clock(calendar, if(date_only, start + INTERVAL 1 DAY, period_end)) AS clock_latest
    FROM merged JOIN asset_window USING (asset_id) LEFT JOIN worked USING (stop)
    LEFT JOIN (
        SELECT period_end, max(down_start) AS period_start FROM entries
        WHERE period_end IS NOT NULL GROUP BY period_end
    ) USING (period_end)
)
SELECT
    * EXCLUDE (clock_until, clock_next_day, date_only, period_end),
    -- A duration with no time of day was lost in that day's shifts, not from midnight on.
    CASE WHEN date_only AND elapsed < 86400000000 THEN least(clock_start + elapsed, clock_next_day)
        ELSE clock_until END AS clock_end
FROM clocked;

-- Most stops have one order. Sorts, lists and windows are slow, so they are kept to these.
CREATE OR REPLACE TEMP TABLE merged_stops AS SELECT stop FROM stop_times WHERE orders > 1;

CREATE OR REPLACE TEMP TABLE all_stops AS
WITH details AS (
    SELECT
        stop,
        min(failure_mode) FILTER (kind_rank = 1) AS only_mode,
        min(CASE severity WHEN 'safety' THEN 1 WHEN 'mission' THEN 2 WHEN 'other' THEN 3 END)
            FILTER (kind_rank = 1) AS severity_rank,
        min(kind_rank) FILTER (kind_rank IN (2, 3) AND component IS NULL) AS renewal_rank,
        sum(repair_hours) FILTER (work_until IS NULL OR stop_orders.work_start IS NULL) AS stated,
        sum(diagnosis_hours) AS diagnosis_hours, sum(logistics_hours) AS logistics_hours,
        sum(cost) AS cost, count_if(by_paperwork) > 0 AS by_paperwork
    FROM stop_orders JOIN orders USING (order_id)
    GROUP BY stop
),
first_modes AS (
    SELECT stop, arg_min(failure_mode, (stop_orders.down_start, failure_mode)) AS first_mode
    FROM stop_orders SEMI JOIN merged_stops USING (stop) JOIN orders USING (order_id)
    WHERE kind_rank = 1 GROUP BY stop
),
-- The asset's operating clock stands still from a stop's start to its end. Worked out apart,
-- since a window sorts every column of its rows.
operating AS (
    SELECT stop, (clock_end - sum(clock_end - clock_start) OVER (
        PARTITION BY asset_id ORDER BY stop ROWS UNBOUNDED PRECEDING
    ))::BIGINT AS operated
    FROM stop_times
)
SELECT
    stop, asset_id, start, "end", counted, stray, orders, clock_start, clock_end,
    clock_earliest, clock_latest,
    ['corrective', 'overhaul', 'replacement', 'preventive'][kind_rank] AS kind,
    ['corrective', 'overhaul', 'replacement'][renewal_rank] AS renewal,
    CASE WHEN running THEN 'open' WHEN unknown THEN 'unknown' ELSE 'complete' END AS state,
    CASE WHEN state <> 'unknown' THEN in_hours(clock_end - clock_start) END AS hours,
    CASE WHEN state <> 'unknown' THEN in_hours(elapsed) END AS elapsed_hours,
    worked IS NOT NULL OR stated IS NOT NULL AS has_work_times,
    CASE
        WHEN state = 'unknown' THEN NULL
        WHEN stated IS NOT NULL
            THEN greatest(in_hours(worked), least(coalesce(in_hours(worked), 0) + stated, elapsed_hours))
        WHEN worked IS NOT NULL THEN in_hours(worked)
        WHEN running AND getvariable('has_work_times') THEN 0  -- work has not begun
        ELSE hours
    END AS active_hours,
    CASE WHEN state = 'complete' AND worked IS NOT NULL AND stated IS NULL THEN
        in_hours(greatest(least(epoch_us("end") - epoch_us(work_end), elapsed - worked), 0))
    END AS return_hours,
    CASE WHEN return_hours IS NOT NULL THEN
        round(greatest(elapsed_hours - active_hours - return_hours, 0), 9)
    END AS waiting_hours,
    diagnosis_hours, logistics_hours, cost, by_paperwork,
    CASE WHEN kind_rank = 1 THEN coalesce(first_mode, only_mode) END AS failure_mode,
    CASE WHEN kind_rank = 1 THEN ['safety', 'mission', 'other'][severity_rank] END AS severity,
    operated,
    -- The part of it that counts as downtime.
    greatest(clock_start, clock_counted_from) AS lost_from,
    if(least(clock_end, clock_counted_to) > lost_from, least(clock_end, clock_counted_to), NULL) AS lost_to
FROM stop_times JOIN asset_clock USING (asset_id) JOIN details USING (stop) JOIN operating USING (stop)
LEFT JOIN first_modes USING (stop);

DROP TABLE stop_times;
