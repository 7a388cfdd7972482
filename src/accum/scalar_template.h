/*
 * scalar_template.h
 *    The loops of one fixed-width accumulator. Included once for each.
 *
 * Define PREFIX, STATE (the C type), IDENTITY, and FOLD(a, b), which may set
 * the variable "overflow". Define IS_INTEGER if STATE is int64. If FOLD chooses
 * one of the two, define BEATS as the comparison by which b wins.
 */
#define NAMED(suffix) CppConcat2(PREFIX, suffix)
#define CppConcat2(a, b) CppConcat(a, b)

GSQL_VECTORIZED static void
NAMED(_combine)(void *states, const uint32 *slots, const void *inputs, int count)
{
	STATE *state = states;
	const STATE *input = inputs;
	bool overflow = false;

	if (slots == NULL)
		for (int i = 0; i < count; i++)
			state[i] = FOLD(state[i], input[i]);
	else
		for (int i = 0; i < count; i++)
			state[slots[i]] = FOLD(state[slots[i]], input[i]);
	check_overflow(overflow);
}

/* PostgreSQL's atomics have no byte or float forms, so these are the compiler's. */
static void
NAMED(_combine_shared)(void *states, const uint32 *slots, const void *inputs, int count)
{
	const STATE *input = inputs;
	bool overflow = false;

	for (int i = 0; i < count; i++)
	{
		STATE *state = (STATE *) states + slots[i];
		STATE seen;
		STATE folded;

		__atomic_load(state, &seen, __ATOMIC_RELAXED);
		do
			folded = FOLD(seen, input[i]);
		while (folded != seen && !__atomic_compare_exchange(state, &seen, &folded, true,
															__ATOMIC_RELAXED, __ATOMIC_RELAXED));
	}
	check_overflow(overflow);
}

static pg_attribute_always_inline void
NAMED(_fold)(STATE *results, const STATE *input, const int32 *narrow, const uint32 *index,
			 const uint32 *starts, int nlists, const STATE *best)
{
	bool overflow = false;

#define PLACE(i) (index ? index[i] : (i))
#define INPUT(i) (narrow ? (STATE) narrow[PLACE(i)] : input[PLACE(i)])
	for (int list = 0; list < nlists; list++)
	{
		Size i = starts[list];
		Size end = starts[list + 1];
		STATE a = IDENTITY;

		if (index != NULL && best == NULL)
			prefetch_ends(narrow ? (const char *) narrow : (const char *) input,
						  narrow ? sizeof(int32) : sizeof(STATE), index, starts + list,
						  nlists - list);

		/* Four chains, so that one input need not wait for the last. */
		if (end - i >= 8)
		{
			STATE b = IDENTITY;
			STATE c = IDENTITY;
			STATE d = IDENTITY;

			for (; i + 4 <= end; i += 4)
			{
				a = FOLD(a, INPUT(i));
				b = FOLD(b, INPUT(i + 1));
				c = FOLD(c, INPUT(i + 2));
				d = FOLD(d, INPUT(i + 3));
				if (best != NULL && (i & 12) == 0 &&
					((a == *best) | (b == *best) | (c == *best) | (d == *best)))
					end = i;
			}
			a = FOLD(a, b);
			c = FOLD(c, d);
			a = FOLD(a, c);
		}
		for (; i < end; i++)
			a = FOLD(a, INPUT(i));
		results[list] = a;
	}
#undef INPUT
#undef PLACE
	check_overflow(overflow);
}

static SCALAR_LOOPS void
NAMED(_fold_lists)(void *results, const void *inputs, const uint32 *index, const uint32 *starts,
				   int nlists)
{
	if (index == NULL)
		NAMED(_fold)(results, inputs, NULL, NULL, starts, nlists, NULL);
	else
		NAMED(_fold)(results, inputs, NULL, index, starts, nlists, NULL);
}

#ifdef IS_INTEGER
static pg_attribute_always_inline void
NAMED(_widen_identities)(int64 *results, int nlists)
{
	if (gsql_narrow(IDENTITY) != IDENTITY)
		for (int list = 0; list < nlists; list++)
			results[list] = results[list] == gsql_narrow(IDENTITY) ? IDENTITY : results[list];
}

#ifdef BEATS
static pg_attribute_always_inline Lanes
NAMED(_choose)(Lanes a, Lanes b)
{
	Lanes wins = b BEATS a;

	return (b & wins) | (a & ~wins);
}

/* In the first lane of vector registers, where more loads can be under way than in integer ones. */
GSQL_VECTORIZED static void
NAMED(_choose_narrow)(int64 *results, const int32 *inputs, const uint32 *index,
					  const uint32 *starts, int nlists, int32 best)
{
#define INPUT(i) ((Lanes){inputs[index[i]]})
	for (int list = 0; list < nlists; list++)
	{
		Size i = starts[list];
		Size end = starts[list + 1];
		Lanes a = {gsql_narrow(IDENTITY)};

		for (; i + 8 <= end; i += 8)
		{
			Lanes b = NAMED(_choose)(NAMED(_choose)(INPUT(i), INPUT(i + 1)),
									 NAMED(_choose)(INPUT(i + 2), INPUT(i + 3)));
			Lanes c = NAMED(_choose)(NAMED(_choose)(INPUT(i + 4), INPUT(i + 5)),
									 NAMED(_choose)(INPUT(i + 6), INPUT(i + 7)));

			a = NAMED(_choose)(a, NAMED(_choose)(b, c));
			if ((i & 56) == 0 && a[0] == best)
				end = i;
		}
		for (; i < end; i++)
			a = NAMED(_choose)(a, INPUT(i));
		results[list] = a[0];
	}
#undef INPUT
}
#endif

static SCALAR_LOOPS __attribute__((nonnull(2))) void
NAMED(_fold_narrow)(int64 *results, const int32 *inputs, const uint32 *index, const uint32 *starts,
					int nlists)
{
	if (index == NULL)
		NAMED(_fold)(results, NULL, inputs, NULL, starts, nlists, NULL);
	else
#ifdef BEATS
		NAMED(_choose_narrow)(results, inputs, index, starts, nlists, ~gsql_narrow(IDENTITY));
#else
		NAMED(_fold)(results, NULL, inputs, index, starts, nlists, NULL);
#endif
	NAMED(_widen_identities)(results, nlists);
}
#endif

#ifdef BEATS
static SCALAR_LOOPS __attribute__((nonnull)) void
NAMED(_fold_to_best)(void *results, const void *inputs, bool narrow, const uint32 *index,
					 const uint32 *starts, int nlists, GsqlValue best)
{
	STATE goal;

	memcpy(&goal, &best, sizeof(goal));
#ifdef IS_INTEGER
	if (narrow)
	{
		NAMED(_choose_narrow)(results, inputs, index, starts, nlists, gsql_narrow(goal));
		NAMED(_widen_identities)(results, nlists);
		return;
	}
#endif
	NAMED(_fold)(results, inputs, NULL, index, starts, nlists, &goal);
}
#endif

#undef NAMED
#undef CppConcat2
#undef PREFIX
#undef STATE
#undef IDENTITY
#undef FOLD
#undef IS_INTEGER
#undef BEATS
