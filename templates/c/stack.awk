# {{banner}}
# Prints the worst-case stack use of each call, from the call graph that gcc -fcallgraph-info=su writes.
# Your port's functions and your callbacks are not counted.

BEGIN { FS = "\""; LIBGCC_BYTES = 128 }

/^node:/ && match($4, /[0-9]+ bytes/) {
	frame[$2] = substr($4, RSTART, RLENGTH) + 0
	if ($2 ~ /^downclock_/) calls[++count] = $2
}

/^edge:/ { callees[$2] = callees[$2] " " $4 }

# Returns -1 if the function can reach a recursion.
function depth(name,    names, at, deepest, bytes) {
	if (name in known) return known[name]
	if (!(name in frame)) return name ~ /^__/ && name != "__indirect_call" ? LIBGCC_BYTES : 0
	known[name] = -1
	deepest = 0
	for (at = split(callees[name], names, " "); at > 0; at--) {
		bytes = depth(names[at])
		if (bytes < 0) return -1
		if (bytes > deepest) deepest = bytes
	}
	return known[name] = frame[name] + deepest
}

END {
	for (call = 1; call <= count; call++) {
		total = depth(calls[call])
		printf "%9s  %s\n", total < 0 ? "recursion" : total, calls[call]
	}
}
