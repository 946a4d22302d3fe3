# The smallest standard arrays that fit the factors and interactions.
full: false
interactions: ["B:C"]
inner: null
outer: null
