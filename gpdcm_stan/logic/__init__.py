"""A questionnaire's skips, rules and households, on arrays, over any method's imputer."""
