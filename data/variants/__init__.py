"""The keys of each variant. `item.py` lists them; a variant's statement and accounts have its file's name.
`in_a_plan.py` is no variant: it says which of them a dated plan takes.
`joint_replenishment.py` holds a key of the whole scenario, which `scenario.py` lists.

A file holds a table `Keys`, whose fields join those of `[item]`, and any of these:

    NAMES                  what its statement adds to the model, for use in constraints
    RESERVED               True if attributes may not take its names; only for those of the first release
    LATER_KEYS             those of its keys that are newer than that, and so are not reserved
    REMOVES_STORE          True if an item that uses it keeps no stock; see `keeps_stock`
    EXCLUDES               the variants that it does not combine with, each with the reason
    EASES                  for a constraint of the paper, how this variant can help to meet it
    STANDS_IN_FOR          the paper's keys that it lets the user leave out, each with the way to do so
    EITHER_KEY             (table, key, other key) for two keys that say the same, so that setting one drops the other
    IF_LEFT_OUT            for a key that counts something, the count of an item that does not give it
    SYNONYMS               for a key, its usual names, which can mean nothing else
    VAGUE_NAMES            for a key, the names that may mean it, and so get only a hint or a warning
    may_leave_out(given)   whether that holds for these raw keys; by default, if one of its own is given
    used(item)             whether the item asks for it; if there is no such function, whether one of its keys is set
    faults(item)           (key, message) for each value that does not go with the item's others
    warnings(item)         (key, message) for what is legal, but looks like a slip
    doubts_of_costs(typed) the named costs of an item, as its file has them, that may have been meant another way
"""
