-- The orders that renew a part which no column codes, for the parts that fail most often.
CREATE OR REPLACE TEMP TABLE part_renewals AS
WITH labelled AS (
    SELECT stop, class, component, part, part_source, side, in_mode, kind_rank, failure_mode,
        -- Hoses and teeth have a rate and no life, and a repair makes no engine new.
        (part_source = 'learned' OR part_kind IN ('parts', 'general', 'own', 'assemblies'))
        AND NOT contains(lower(concat(class, ' ', asset, ' ', name)), lower(part))
        AND (action IS NOT DISTINCT FROM 'replace' OR (
            kind_rank < 4 AND part_kind IS DISTINCT FROM 'assemblies' AND coalesce(action, 'repair') = 'repair'
            AND coalesce(problem, '') NOT IN ('minor', 'blockage', 'contamination', 'spurious stop')
        )) AS renews
    FROM stop_orders JOIN orders USING (order_id) JOIN order_labels USING (order_id)
    JOIN (SELECT asset_id, class, name FROM asset_window) USING (asset_id)
    WHERE part IN (SELECT part FROM wording_labels WHERE NOT in_mode OR part_source = 'coded')
),
chosen AS (
    SELECT class, part, bool_and(component IS NULL) AS from_text,
        avg((side IS NOT NULL)::INTEGER) >= 0.8 AND from_text AS by_side
    FROM labelled WHERE renews OR component IS NOT NULL GROUP BY class, part
    -- A coded mode that names the part has life fits of its own.
    HAVING NOT from_text
        OR (count(DISTINCT stop) FILTER (kind_rank = 1) >= 10 AND avg(in_mode::INTEGER) < 0.5)
    QUALIFY NOT from_text OR row_number() OVER (
        PARTITION BY from_text ORDER BY count(*) FILTER (kind_rank = 1) DESC, class, part
    ) <= getvariable('part_lives')
)
SELECT stop, class, if(by_side, part || ' (' || side || ')', part) AS component,
    least(kind_rank, 3) AS kind_rank, failure_mode, from_text
FROM labelled JOIN chosen USING (class, part)
WHERE renews AND labelled.component IS NULL AND (side IS NOT NULL OR NOT by_side)
    AND getvariable('part_lives') > 0;

CREATE OR REPLACE TEMP TABLE text_parts AS
SELECT DISTINCT class, component FROM part_renewals WHERE from_text ORDER BY ALL;
