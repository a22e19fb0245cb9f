"""What the methods are made of: subproblems, Hessians, acceptance tests and step control."""
