"""From towers, regions, costs and marks on the globe to constraints on a model's sites."""
