"""What several photos tell together: which show one scene, and how their colours differ."""
