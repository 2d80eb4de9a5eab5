"""Seeded queries of many forms over the views that show solved results."""

import random

TEXTS = {
    "s": ["baseline", "more", "less"],
    "m": ["X", "V", "w", "g", "f", "F", "m", "p"],
    "n": ["total_output", "leontief_inverse", "ghosh_inverse", "satellite_multipliers", "price_index"],
}
KEYS = tuple(TEXTS)

# Every relation has the columns s, m, n and v: mostly a scenario, a matrix, its name in words, and a whole number.
VALUE = "round(value * 1000)::bigint"
SOURCES = [
    f"select scenario as s, matrix as m, matrix_name as n, {VALUE} as v from matrices",
    f"select scenario as s, matrix as m, matrix_name as n, {VALUE} as v from main.MATRICES",
    f"select scenario as s, matrix as m, matrix_name as n, {VALUE} as v from query_table('matrices')",
    f"select s, m, matrix_name as n, {VALUE} as v from matrices x(s, m)",
    f"select matrix as s, scenario as m, matrix_name as n, {VALUE} as v from matrices x(matrix, scenario)",
    f"select scenario as s, matrix as m, matrix_name as n, {VALUE} as v from scenario_changes",
    f"select scenario as s, matrix as m, matrix_name as n, {VALUE} as v from aggregated_matrices",
    f"select scenario as s, 'X' as m, 'total_output' as n, {VALUE} as v from multipliers",
    "select scenario as s, 'w' as m, account as n, round(consumption)::bigint as v from footprints",
]
SMALL_SOURCES = [
    "select scenario as s, matrix as m, matrix_name as n, 1 as v from catalog",
    "from (values ('more', 'w', 'price_index', 1), ('baseline', 'f', null, 2), (null, 'X', 'x', 3)) x(s, m, n, v)",
    "select 'less' as s, unnest(['g', 'p']) as m, 'ghosh_inverse' as n, 4 as v",
]
FORMS = [
    "from ({a}) where {c}",
    "from ({a}) where {c}",
    "from ({a}) a where {ca}",
    "with t as ({a}) from t where {c} union all from t where {c2}",
    "with t(n, m, s, v) as ({a}) select s, m, n, v from t where {c}",
    "with matrices as ({a}) from matrices where {c}",
    "with recursive t as (({a}) union select s, 'w', n, v from t where {c}) from t",
    "select m as s, s as m, n, v from ({a}) where {c}",
    "select s, lower(m) as m, n, v from ({a}) where {c}",
    "select s, coalesce(m, 'w') as m, n, v from ({a})",
    "select s, m, n, v from (select s, m as k, k as m, n, v from ({a}) x(s, m, n, v))",
    "select * replace (upper(m) as m) from ({a}) where {c}",
    "select * rename (m as n, n as m) from ({a}) where {c}",
    "select s, m, n, v from (select 'w' as m, * from ({a}))",
    "select s, 'g' as m, n, v from (select * exclude (m) from ({a}))",
    "select columns(*) from ({a}) where {c}",
    "from ({a}) where columns('^m$') = 'w'",
    "from ({a}) x where #2 = 'g' or x['m'] = 'f'",
    "select distinct * from ({a})",
    "select distinct on (s) * from ({a}) order by s, v desc, m, n",
    "from ({a}) order by v desc, s, m, n limit 20",
    "({a}) {set} ({b})",
    "({a}) union all by name (select v, n, s, m from ({b}))",
    "({a}) union all (select m, s, n, v from ({b}))",
    "select s, m, n, sum(v)::bigint as v from ({a}) group by all having {c}",
    "select s, m, n, count(*) as v from ({a}) group by rollup (s, m, n) having {c}",
    "select s, lower(m) as m, n, count(*) as v from ({a}) group by 1, 2, 3",
    "select s, max(m) as m, min(n) as n, count(*) as v from ({a}) group by s",
    "select 'more' as s, 'w' as m, 'x' as n, {agg}::bigint as v from ({a})",
    "select 'more' as s, 'w' as m, 'x' as n, ({agg} + {agg2})::bigint as v from ({a})",
    "select s, m, n, {agg}::bigint as v from ({a}) group by all",
    "select s, m, n, count(*) over (partition by {key}) as v from ({a})",
    "select s, m, n, count(*) over () as v from ({a}) where {c}",
    "from ({a}) qualify rank() over (partition by {key} order by v desc) < 4 and {c}",
    "select a.* from ({a}) a {semi} join ({b}) b on a.{key} = b.{key} and {cab}",
    "select {pick} from ({few_a}) a {join} join ({few_b}) b on a.{key} = b.{key} where {cab}",
    "select {pick} from ({few_a}) a {join} join ({few_b}) b on a.{key} = b.{key} and {cab}",
    "select {pick} from ({few_a}) a {join} join ({few_b}) b on {cab}",
    "select s, m, n, coalesce(a.v, 0) + coalesce(b.v, 0) as v from ({few_a}) a {join} join ({few_b}) b using (s, m, n)",
    "select {pick} from ({few_a}) a {join} join ({few_b}) b using ({key})",
    "select b.* from ({a}) a natural {join} join ({b}) b",
    "from ({a}) a natural {join} join ({b}) b",
    "select {pick} from ({few_a}) a, ({few_b}) b where a.{key} = b.{key} and {cab}",
    "select {pick} from ({few_a}) a asof join ({few_b}) b on a.s = b.s and a.m >= b.m and a.n = b.n where {cab}",
    "select {pick} from ({few_a} order by all) a positional join ({few_b} order by all) b",
    "select {pick} from ({few_a}) a, lateral (from ({few_b}) b where b.{key} = a.{key} and {cab}) b",
    "from ({a}) a where {negation} exists (from ({b}) b where b.{key} = a.{key} and {cab})",
    "from ({a}) where {key} {negation} in (select {key} from ({b}))",
    "select s, m, n, (select count(*) from ({b}) b where b.{key} = a.{key}) as v from ({a}) a where {ca}",
    "select s, 'w' as m, 'x' as n, w + g as v from (pivot ({a}) on m in ('w', 'g') using count(*) group by s)",
    "select s, m, n, more v from (pivot (select s k, * from ({a})) on k in ('more') using count(*) group by n, m, s)",
    "select s, m, n, v from (unpivot ({a}) on v into name was value v)",
    "select s, m, n, v from (unpivot (select * rename (m as k) from ({a})) on k into name was value m)",
]


class Queries:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.parameters = {}

    def query(self):
        """Text and parameters."""
        self.parameters = {}
        text = self.relation(self.random.choice([1, 2, 2, 3]))
        if self.random.random() < 0.8:
            text = f"from ({text}) where {self.condition()}"
        return text, {name: value for name, value in self.parameters.items() if f"${name} " in text}

    def relation(self, depth):
        choice = self.random.choice
        if depth == 0:
            source = choice([SOURCES[0], choice(SOURCES), choice(SOURCES), choice(SMALL_SOURCES)])
            return f"from ({source}) where {self.condition()}" if self.random.random() < 0.3 else source
        a, b = self.relation(depth - 1), self.relation(self.random.randrange(depth))
        few = "select s, m, n, sum(v)::bigint as v from ({}) group by all"
        return choice(FORMS).format(
            a=a,
            b=b,
            few_a=few.format(a),
            few_b=few.format(b),
            c=self.condition(),
            c2=self.condition(),
            ca=self.condition(["a."]),
            cab=self.condition(["a.", "b."]),
            agg=self.aggregate(),
            agg2=self.aggregate(),
            key=choice(KEYS),
            pick=", ".join(f"{choice('ab')}.{column}" for column in "smnv"),
            set=choice(["union", "union all", "except", "except all", "intersect"]),
            join=choice(["inner", "left", "right", "full"]),
            semi=choice(["semi", "anti"]),
            negation=choice(["", "not"]),
        )

    def aggregate(self):
        forms = [
            "sum(v) filter ({})",
            "count(case when {} then v end)",
            "sum(if({}, v, 0))",
            "sum(case when {} then v else 1 end)",
            "len(list(case when {} then v end))",
            "count(*)",
        ]
        return self.random.choice(forms).format(self.condition())

    def condition(self, tables=("",), depth=2):
        choice = self.random.choice
        if depth and self.random.random() < 0.4:
            form = choice(["({} and {})", "({} and {})", "({} or {})", "({} or {})", "(not {})", "(({}) = false)"])
            return form.format(self.condition(tables, depth - 1), self.condition(tables, depth - 1))
        key = choice("smmn")
        column, one, other = choice(tables) + key, self.text(key), self.text(key)
        plain = [
            f"{column} = {one}",
            f"{one} = {column}::text",
            f"{column} in ({one}, {other})",
            f"{column} = any([{one}, {other}])",
            f"{column} in {self.parameter(self.random.sample(TEXTS[key], 2))}",
            f"{column} is not distinct from {one}",
            f"{column} in (select {one} union select {other})",
            f"({column}, {choice(tables)}s) = ({one}, {self.text('s')})",
        ]
        unusual = [
            f"{column} <> {one}",
            f"{column} not in ({one}, {other})",
            f"{column} is null",
            f"lower({column}) = {one}",
            f"{column} collate nocase = {one}",
            f"{column} like {one} || '%'",
            f"{column} in ({one}, {choice(tables)}{key})",
            f"contains({one} || {other}, {column})",
            f"{column} is not distinct from {choice(tables)}{key}",
        ]
        return choice(plain if self.random.random() < 0.75 else unusual)

    def text(self, key):
        text = self.random.choice(TEXTS[key])
        return self.parameter(text) if self.random.random() < 0.2 else f"'{text}'"

    def parameter(self, value):
        name = f"p{len(self.parameters)}"
        self.parameters[name] = value
        return f"${name} "
