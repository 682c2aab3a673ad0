"""The engine for `scoring = "each"`, which is a network flow with convex costs.

Every item that a unit may give up is supply. It either stays, or fills a post in another unit, or is released.

    posts       the posts of each unit and component, and how to fill them in order of priority
    matching    the best posts that today's stock can reach, by maximum flows
    hiring      which posts each budget adds to those, or gives up
    arcs        the shipping costs of one component, and the choice of arcs to add to the LP
    flows       the LP over arcs and posts, for the least shipping or under a limit on it
    transfers   the least shipping that fills the posts which a budget buys
    engine      joins these to answer goals
"""
